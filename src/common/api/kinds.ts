import type { PlainRecords } from "./plain";
import { SIGNAL_NAMES } from "./signals";

/** The kinds of Application Insights item, by their names in query routes. */
const ITEM_NAMES = {
  "appinsights/requests": { noun: "request", exportName: "requests" },
  "appinsights/dependencies": { noun: "dependency call", exportName: "dependencies" },
  "appinsights/exceptions": { noun: "exception", exportName: "exceptions" },
  "appinsights/traces": { noun: "trace message", exportName: "traces" },
  "appinsights/events": { noun: "event", exportName: "events" },
  "appinsights/metrics": { noun: "metric", exportName: "metrics" },
  "appinsights/pageviews": { noun: "page view", exportName: "pageViews" },
  "appinsights/availability": { noun: "availability result", exportName: "availability" },
} as const;

/** Every kind of record that is stored and queried: OTLP's signals, and those items. */
export const KIND_NAMES = { ...SIGNAL_NAMES, ...ITEM_NAMES };

/** The attribute in which the OTLP copy of a sampled item has its `sampleRate`. Azure Monitor's own SDKs use this key. */
export const SAMPLE_RATE_KEY = "microsoft.sample_rate";

/** The key in a gauge's metadata which says that it is the copy of a bare value, and so may really be a counter. */
export const BARE_VALUE_KEY = "ai.bare_value";

export type ItemKindName = keyof typeof ITEM_NAMES;
export type KindName = keyof typeof KIND_NAMES;

/** An item as JSON: its envelope, and its telemetry under a key that names its kind. */
export type PlainItem = Record<string, Record<string, unknown>> & {
  envelope: {
    time: string;
    sampleRate?: number;
    context: { cloud: { roleName: string }; operation: { id: string } };
  };
};

export type PlainKinds = PlainRecords & Record<ItemKindName, PlainItem>;

export const ALL_ITEM_KINDS = Object.keys(ITEM_NAMES) as ItemKindName[];
export const ALL_KINDS = Object.keys(KIND_NAMES) as KindName[];

export function isKindName(name: string): name is KindName {
  return Object.hasOwn(KIND_NAMES, name);
}

export function perKind<T>(make: (name: KindName) => T): Record<KindName, T> {
  const all = {} as Record<KindName, T>;
  for (const name of ALL_KINDS) all[name] = make(name);
  return all;
}
