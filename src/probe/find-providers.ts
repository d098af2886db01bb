import Module from "node:module";
import { API_KEY } from "../common/otel-globals";
import { after, type SdkProvider, type SdkSignal } from "./sdk";

const LOGS_KEY = Symbol.for("io.opentelemetry.js.api.logs");
const LOGS_API_VERSION = 1;
const PROVIDER_FILE = /@opentelemetry[\\/]sdk-[a-z-]+[\\/]build[\\/].*(Tracer|Logger|Meter)Provider\.c?js$/;
const SIGNAL_BY_METHOD: Record<string, SdkSignal> = { getTracer: "spans", getLogger: "logs", getMeter: "metrics" };

type OnProvider = (signal: SdkSignal, provider: SdkProvider) => void;

interface ProxyTracerProvider {
  _delegate?: SdkProvider;
}

/** Tells of each provider of the SDK before it records anything, and perhaps more than once. */
export function findProviders(onProvider: OnProvider): void {
  findRegistered(onProvider);
  findByClass(onProvider);
}

/** The API keeps the registered providers in globals. This also finds an SDK that was bundled into another package. */
function findRegistered(onProvider: OnProvider): void {
  watchProperty(globalThis, API_KEY, (api) => {
    watchProperty(api, "metrics", (provider) => onProvider("metrics", provider));
    watchProperty(api, "trace", (registered) => {
      const proxy = registered as ProxyTracerProvider;
      if (!("setDelegate" in proxy)) return onProvider("spans", registered);
      after<[SdkProvider]>(proxy, "setDelegate", (_, [provider]) => onProvider("spans", provider));
      const { _delegate: delegate } = registered as ProxyTracerProvider;
      if (delegate !== undefined) onProvider("spans", delegate);
    });
  });
  watchProperty(globalThis, LOGS_KEY, (getter) =>
    onProvider("logs", (getter as (version: number) => SdkProvider)(LOGS_API_VERSION)),
  );
}

/** A provider that is wired by hand need not be registered. It shows itself when it is asked for a tracer, logger or meter. */
function findByClass(onProvider: OnProvider): void {
  const watchExports = ({ filename, exports }: NodeJS.Module): void => {
    if (!PROVIDER_FILE.test(filename)) return;
    for (const exported of Object.values(exports as Record<string, { prototype?: object }>)) {
      for (const [method, signal] of Object.entries(SIGNAL_BY_METHOD)) {
        if (exported?.prototype && Object.hasOwn(exported.prototype, method))
          after(exported.prototype, method, (provider: SdkProvider) => onProvider(signal, provider));
      }
    }
  };
  for (const loaded of Object.values(require.cache)) if (loaded?.loaded) watchExports(loaded);
  after(Module.prototype, "load", watchExports);
}

/** Tells of each value that a property has or is given. */
function watchProperty(holder: object, key: string | symbol, onValue: (value: object) => void): void {
  let value: unknown;
  const set = (given: unknown): void => {
    if (given === value) return;
    value = given;
    try {
      if (given) onValue(given);
    } catch {
      // Whatever this is, it is no SDK that the probe knows, and registering it must still succeed.
    }
  };
  set((holder as Record<string | symbol, unknown>)[key]);
  Object.defineProperty(holder, key, {
    configurable: true,
    enumerable: typeof key === "string",
    get: () => value,
    set,
  });
}
