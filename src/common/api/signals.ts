/** Each signal by the name it has in query routes, with the other names it goes by. */
export const SIGNAL_NAMES = {
  spans: { noun: "span", exportName: "traces", exportPath: "/v1/traces" },
  metrics: { noun: "metric", exportName: "metrics", exportPath: "/v1/metrics" },
  logs: { noun: "log", exportName: "logs", exportPath: "/v1/logs" },
  profiles: { noun: "profile", exportName: "profiles", exportPath: "/v1development/profiles" },
} as const;

/** A signal as query routes name it. */
export type SignalName = keyof typeof SIGNAL_NAMES;

/** A signal as exporters name it. */
export type ExportName = (typeof SIGNAL_NAMES)[SignalName]["exportName"];

export const ALL_SIGNALS = Object.keys(SIGNAL_NAMES) as SignalName[];

export function isSignalName(name: string): name is SignalName {
  return Object.hasOwn(SIGNAL_NAMES, name);
}

export function perSignal<T>(make: (name: SignalName) => T): Record<SignalName, T> {
  return { spans: make("spans"), metrics: make("metrics"), logs: make("logs"), profiles: make("profiles") };
}
