/** What OpenTelemetry's API and SDK register globally, so that their several copies can work together. */
export const API_KEY = Symbol.for("opentelemetry.js.api.1");
const SUPPRESS_TRACING = Symbol.for("OpenTelemetry SDK Context Key SUPPRESS_TRACING");

interface Context {
  setValue(key: symbol, value: unknown): Context;
}

interface GlobalApi {
  context?: { active(): Context; with<T>(context: Context, work: () => T): T };
}

function globalApi(): GlobalApi | undefined {
  return (globalThis as { [API_KEY]?: GlobalApi })[API_KEY];
}

export function isInstrumented(): boolean {
  return globalApi() !== undefined;
}

/** Runs some work so that an SDK in this process makes no spans of it, and passes no context on from it. */
export function withoutTracing<T>(work: () => T): T {
  const context = globalApi()?.context;
  return context ? context.with(context.active().setValue(SUPPRESS_TRACING, true), work) : work();
}
