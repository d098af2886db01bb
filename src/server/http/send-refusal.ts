import type { IncomingMessage, ServerResponse } from "node:http";
import { create, createRegistry, toBinary, toJsonString } from "@bufbuild/protobuf";
import { anyPack } from "@bufbuild/protobuf/wkt";
import { errorToJsonBytes } from "@connectrpc/connect/protocol-connect";
import { setTrailerStatus } from "@connectrpc/connect/protocol-grpc";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb";
import { StatusSchema } from "../../../gen/google/rpc/status_pb";
import { ENCODINGS } from "../../codec/compression/decompress";
import type { ErrorReply } from "../../common/api/replies";
import type { Refusal } from "../../common/refusal";
import { type Address, addressOf } from "./address";
import { JSON_TYPE, send } from "./send";
import { detailsOf, STATUSES, toConnectError, withReadableMessage } from "./status";

const registry = createRegistry(file_google_rpc_error_details);

/** Answers with a refusal, in the form that the request's own protocol gives to failures. */
export function sendRefusal(request: IncomingMessage, response: ServerResponse, refusal: Refusal): void {
  if (refusal.kind === "cancelled" || response.headersSent) return void response.destroy();
  const address = addressOf(request);
  const { http, code } = STATUSES[refusal.kind];
  const { retryAfterMs } = refusal.details;
  // A client that is still sending may not read the answer until it has finished.
  request.resume();
  if (retryAfterMs !== undefined) response.setHeader("retry-after", Math.ceil(retryAfterMs / 1000));
  if (refusal.kind === "unauthenticated") response.setHeader("www-authenticate", "Bearer");

  if (address.transport === "grpc" || address.transport === "grpc-web") return sendGrpc(response, address, refusal);
  if (address.transport === "connect")
    return send(response, http, JSON_TYPE, errorToJsonBytes(toConnectError(refusal), {}));
  if (!isExport(request)) {
    const isTooLarge = refusal.kind === "too-large";
    return send(response, isTooLarge ? 400 : http, JSON_TYPE, errorJson(refusal));
  }
  if (address.signal?.name === "appinsights") return send(response, http, JSON_TYPE, refusedItems(refusal, http));
  const details = detailsOf(refusal).map(({ desc, value }) => anyPack(desc, value));
  const status = create(StatusSchema, { code, message: refusal.message, details });
  if (address.transport === "http/protobuf") send(response, http, address.mediaType, toBinary(StatusSchema, status));
  else send(response, http, JSON_TYPE, toJsonString(StatusSchema, status, { registry }));
}

function errorJson({ message, code }: Refusal): string {
  return JSON.stringify({ error: message, code } satisfies ErrorReply);
}

/** The last item of a stream that failed. That of a shutdown has no code, since programs compare it to the byte. */
export function streamErrorJson(refusal: Refusal): string {
  return refusal.kind === "unavailable" ? JSON.stringify({ error: refusal.message }) : errorJson(refusal);
}

/** Classic SDKs retry only the items that are listed. */
function refusedItems({ message, code, details: { itemCount = 0 } }: Refusal, statusCode: number): string {
  const errors = Array.from({ length: itemCount }, (_, index) => ({ index, statusCode, message }));
  return JSON.stringify({ itemsReceived: itemCount, itemsAccepted: 0, errors, error: message, code });
}

/** Whether a request is an export, or a POST that was presumably meant as one and lost its way. */
export function isExport(request: IncomingMessage): boolean {
  const { signal, route, transport } = addressOf(request);
  if (request.method !== "POST")
    return signal !== undefined && (request.method === "PUT" || request.method === "PATCH");
  if (signal !== undefined) return true;
  return transport.startsWith("http")
    ? !/\/(query|control)(\/|$)/i.test(route)
    : /^\/opentelemetry\.|\/(Export|PostSpans)$/.test(route);
}

/** A gRPC status as the one and only header frame of its stream. */
export function sendTrailersOnly(response: ServerResponse, status: Headers): void {
  response.setHeader("content-type", "application/grpc");
  response.setHeader("grpc-accept-encoding", ["identity", ...ENCODINGS].join(","));
  withReadableMessage(status).forEach((value, name) => response.setHeader(name, value));
  response.end();
}

function sendGrpc(response: ServerResponse, { transport, mediaType }: Address, refusal: Refusal): void {
  const status = setTrailerStatus(new Headers(), toConnectError(refusal));
  if (transport === "grpc") return sendTrailersOnly(response, status);
  const isAccess = refusal.kind === "forbidden" || refusal.kind === "unauthenticated";
  const headers = {
    "content-type": /^[\w/+-]+$/.test(mediaType) ? mediaType : "application/grpc-web",
    ...Object.fromEntries(status),
  };
  response.writeHead(isAccess ? STATUSES[refusal.kind].http : 200, headers).end();
}
