import { create, type DescMessage, type Message } from "@bufbuild/protobuf";
import { durationFromMs } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { BadRequestSchema, RetryInfoSchema } from "../../../gen/google/rpc/error_details_pb";
import type { Refusal, RefusalKind } from "../../common/refusal";
import { clip } from "../../common/text/quote";

/** https://opentelemetry.io/docs/specs/otlp/#failures */
export const STATUSES: Record<RefusalKind, { http: number; code: Code }> = {
  invalid: { http: 400, code: Code.InvalidArgument },
  unauthenticated: { http: 401, code: Code.Unauthenticated },
  forbidden: { http: 403, code: Code.PermissionDenied },
  "not-found": { http: 404, code: Code.Unimplemented },
  "no-such-thing": { http: 404, code: Code.NotFound },
  "wrong-method": { http: 405, code: Code.Unimplemented },
  "too-large": { http: 413, code: Code.ResourceExhausted },
  unsupported: { http: 415, code: Code.Unimplemented },
  "too-slow": { http: 429, code: Code.ResourceExhausted },
  throttled: { http: 429, code: Code.ResourceExhausted },
  cancelled: { http: 499, code: Code.Canceled },
  internal: { http: 500, code: Code.Internal },
  unavailable: { http: 503, code: Code.Unavailable },
};

/** gRPC sends all this in trailers, which clients cap at 8 KiB. */
const MAX_MESSAGE_LENGTH = 600;

export function detailsOf({ kind, message, details }: Refusal): { desc: DescMessage; value: Message }[] {
  if (details.retryAfterMs !== undefined) {
    return [
      { desc: RetryInfoSchema, value: create(RetryInfoSchema, { retryDelay: durationFromMs(details.retryAfterMs) }) },
    ];
  }
  if (kind !== "invalid") return [];
  const violation = { field: clip(details.field ?? "the body", 300), description: clip(message, 300) };
  return [{ desc: BadRequestSchema, value: create(BadRequestSchema, { fieldViolations: [violation] }) }];
}

export function toConnectError(refusal: Refusal): ConnectError {
  const { message } = refusal;
  // The path to a fault comes first and can be long; what is wrong comes last.
  const half = MAX_MESSAGE_LENGTH / 2;
  const short = message.length > MAX_MESSAGE_LENGTH ? clip(message, half) + message.slice(-half) : message;
  const { retryAfterMs } = refusal.details;
  // Exporters read RetryInfo, but a gRPC channel's own retry policy reads this.
  const metadata = retryAfterMs === undefined ? undefined : { "grpc-retry-pushback-ms": String(retryAfterMs) };
  return new ConnectError(Buffer.from(short).toString(), STATUSES[refusal.kind].code, metadata, detailsOf(refusal));
}

/** Connect escapes more of a status message than gRPC asks for, and grpc-js would show "%2C" for each comma. */
export function withReadableMessage(status: Headers): Headers {
  const message = status.get("grpc-message");
  if (message !== null) status.set("grpc-message", message.replace(/%(?:2[^5]|[3-6].|7[^F])/g, decodeURIComponent));
  return status;
}
