import { Agent as HttpAgent, ClientRequest, type RequestOptions } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { urlToHttpOptions } from "node:url";

/** What OpenTelemetry's API and SDK register globally, so that their several copies can work together. */
const API = Symbol.for("opentelemetry.js.api.1");
const SUPPRESS_TRACING = Symbol.for("OpenTelemetry SDK Context Key SUPPRESS_TRACING");

interface Context {
  setValue(key: symbol, value: unknown): Context;
}

interface GlobalApi {
  context?: { active(): Context; with<T>(context: Context, work: () => T): T };
}

function globalApi(): GlobalApi | undefined {
  return (globalThis as { [API]?: GlobalApi })[API];
}

export function isInstrumented(): boolean {
  return globalApi() !== undefined;
}

/** Keeps connections to one origin for the next request. An idle one does not keep the process alive. */
export function createAgent(origin: string): HttpAgent {
  return origin.startsWith("https") ? new HttpsAgent({ keepAlive: true }) : new HttpAgent({ keepAlive: true });
}

/**
 * A request that an SDK in this process turns into neither spans nor metrics. HTTP's instrumentation wraps
 * `http.request`, which this goes around, and that of sockets and DNS heeds the context.
 */
export function untracedRequest(url: string, options: RequestOptions): ClientRequest {
  return withoutTracing(() => new ClientRequest({ ...urlToHttpOptions(new URL(url)), ...options }));
}

/** Runs some work so that an SDK in this process makes no spans of it, and passes no context on from it. */
export function withoutTracing<T>(work: () => T): T {
  const context = globalApi()?.context;
  return context ? context.with(context.active().setValue(SUPPRESS_TRACING, true), work) : work();
}
