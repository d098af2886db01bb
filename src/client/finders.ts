import type { PlainLog, PlainProfile, PlainSpan } from "../common/api/plain";
import type { Connection } from "./connection";
import type { LogFilter, ProfileFilter, SpanFilter } from "./filter-types";
import { createFinder, type Finder } from "./finder";
import { createMetricFinder, type MetricFinder } from "./metrics";

/** What a harness, a namespace and a capture all have. `expect()` and `expectTelemetry()` take any of them. */
export interface Finders {
  /** Reads spans. */
  readonly spans: Finder<SpanFilter, PlainSpan>;
  /** Reads metrics, and their current values. */
  readonly metrics: MetricFinder;
  /** Reads log records. */
  readonly logs: Finder<LogFilter, PlainLog>;
  /** Reads profiles. */
  readonly profiles: Finder<ProfileFilter, PlainProfile>;
}

/** Registered globally, so that a matcher knows a harness even from a second copy of this module. */
const CONNECTION = Symbol.for("odd-harness.connection");

/** Adds the finders to an object, and makes it something that `expect()` takes. @internal */
export function withFinders<T extends object>(connection: Connection, members: T): T & Finders {
  const finders = {
    spans: createFinder(connection, "spans"),
    metrics: createMetricFinder(connection),
    logs: createFinder(connection, "logs"),
    profiles: createFinder(connection, "profiles"),
  };
  return Object.defineProperty(Object.assign(members, finders), CONNECTION, { value: connection });
}

/** @internal */
export function connectionOf(subject: unknown): Connection | undefined {
  return (subject as { [CONNECTION]?: Connection } | null | undefined)?.[CONNECTION];
}
