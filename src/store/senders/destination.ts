import type { SpanDetails } from "../span-facts";

/** Each list has the current name of an attribute, and then those that older instrumentation sends. */
const HOST_KEYS = ["server.address", "net.peer.name", "net.peer.ip"];
const PORT_KEYS = ["server.port", "net.peer.port"];
const URL_KEYS = ["url.full", "http.url"];
const QUEUE_KEYS = ["messaging.destination.name", "messaging.destination"];
const DATABASE_KEYS = ["db.system.name", "db.system"];
const RESPONSE_KEYS = [
  "http.response.status_code",
  "http.status_code",
  "rpc.response.status_code",
  "rpc.grpc.status_code",
];
const OPERATION_KEYS = ["messaging.operation.type", "messaging.operation"];
/** The gRPC statuses that a client gives by itself, when no server has answered: cancelled, timed out and unavailable. */
const NO_RESPONSE = ["1", "4", "14", "CANCELLED", "DEADLINE_EXCEEDED", "UNAVAILABLE"];

function firstOf({ attributes }: SpanDetails, keys: string[]): string | undefined {
  return keys.map((key) => attributes.get(key)).find((value) => value !== undefined);
}

/** The host and port that a client span called, or that a server span was called at. */
export function addressIn(span: SpanDetails): string | undefined {
  const host = firstOf(span, HOST_KEYS);
  const port = firstOf(span, PORT_KEYS);
  if (host !== undefined) return port === undefined ? host : `${host}:${port}`;
  const url = firstOf(span, URL_KEYS);
  return url !== undefined && URL.canParse(url) ? new URL(url).host : undefined;
}

/**
 * Where a client or producer span sent its request or message: an address, a queue, or failing those its own name.
 * Undefined if no span can be expected from there, since the call failed on its way or went to a database.
 */
export function destinationOf(kind: "client" | "producer", span: SpanDetails): string | undefined {
  if (kind === "producer") return span.isError ? undefined : (firstOf(span, QUEUE_KEYS) ?? span.name);
  const response = firstOf(span, RESPONSE_KEYS);
  const gotResponse = !span.isError || (response !== undefined && !NO_RESPONSE.includes(response));
  return gotResponse && !isDatabaseCall(span) ? (addressIn(span) ?? span.name) : undefined;
}

export function isDatabaseCall(span: SpanDetails): boolean {
  return firstOf(span, DATABASE_KEYS) !== undefined;
}

/** Whether a consumer span only fetched a message. The work on it is then in a span that has yet to end. */
export function onlyReceives(span: SpanDetails): boolean {
  return firstOf(span, OPERATION_KEYS) === "receive";
}
