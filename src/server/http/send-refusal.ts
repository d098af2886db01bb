import type { IncomingMessage, ServerResponse } from "node:http";
import { errorToJsonBytes } from "@connectrpc/connect/protocol-connect";
import { setTrailerStatus } from "@connectrpc/connect/protocol-grpc";
import { ENCODINGS } from "../../codec/compression/decompress";
import type { ErrorReply } from "../../common/api/replies";
import type { Refusal } from "../../common/refusal";
import { statusReply } from "../intakes/status-reply";
import { type Address, addressOf } from "./address";
import { JSON_TYPE, send } from "./send";
import { STATUSES, toConnectError, withReadableMessage } from "./status";

/** Answers with a refusal, in the form that the request's own protocol gives to failures. */
export function sendRefusal(request: IncomingMessage, response: ServerResponse, refusal: Refusal): void {
  if (refusal.kind === "cancelled" || response.headersSent) {
    response.destroy();
    return;
  }
  const address = addressOf(request);
  const { http } = STATUSES[refusal.kind];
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
  // A POST that lost its way is most likely an OTLP exporter's, and is answered in the form that it can read.
  const reply = address.intake?.replyToRefusal(refusal, address) ?? statusReply(refusal, address);
  send(response, reply.status, reply.contentType, reply.body);
}

function errorJson({ message, code }: Refusal): string {
  return JSON.stringify({ error: message, code } satisfies ErrorReply);
}

/** The last item of a stream that failed. That of a shutdown has no code, since programs compare it to the byte. */
export function streamErrorJson(refusal: Refusal): string {
  return refusal.kind === "unavailable" ? JSON.stringify({ error: refusal.message }) : errorJson(refusal);
}

/** Whether a request is an export, or a POST that was presumably meant as one and lost its way. */
export function isExport(request: IncomingMessage): boolean {
  const { intake, route, transport } = addressOf(request);
  if (request.method !== "POST")
    return intake !== undefined && (request.method === "PUT" || request.method === "PATCH");
  if (intake !== undefined) return true;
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
