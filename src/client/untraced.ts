import { Agent as HttpAgent, ClientRequest, type RequestOptions } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { urlToHttpOptions } from "node:url";
import { withoutTracing } from "../common/otel-globals";

/** Keeps connections to one origin for the next request. An idle one does not keep the process alive. */
export function createAgent(origin: string): HttpAgent {
  return origin.startsWith("https") ? new HttpsAgent({ keepAlive: true }) : new HttpAgent({ keepAlive: true });
}

/**
 * A request that an SDK in this process turns into neither spans nor metrics. HTTP's instrumentation wraps
 * `http.request`, which this goes around, and that of sockets and DNS obeys the context.
 */
export function untracedRequest(url: string, options: RequestOptions): ClientRequest {
  return withoutTracing(() => new ClientRequest({ ...urlToHttpOptions(new URL(url)), ...options }));
}
