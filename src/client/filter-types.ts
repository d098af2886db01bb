import type { MetricType, Severity, SpanKind, SpanStatus } from "../common/api/plain";
import type { Comparison, Scalar } from "./comparisons";

/** A test runner's asymmetric matcher, such as `expect.stringContaining("a")`. Matchers take one, and `find` does not. */
export interface Asymmetric {
  /** The method by which test runners know such a matcher. */
  asymmetricMatch(other: unknown): boolean;
}

/** A string must equal the whole text. A RegExp may match any part of it. */
export type TextFilter = string | RegExp | Comparison | Asymmetric;
/** A number to equal, or a comparison such as `gte(1)`. */
export type NumberFilter = number | bigint | Comparison | Asymmetric;

/**
 * A test of an attribute or of a log's body. The value must have the type that is given, so `200` does not match `"200"`.
 * A number matches an integer or a double. An array or an object matches a value that has at least those members.
 */
export type ValueFilter =
  Scalar | null | Uint8Array | RegExp | Comparison | Asymmetric | readonly ValueFilter[] | AttributesFilter;

/** A test for each of some attributes, by their keys. The record may have other attributes too. */
export interface AttributesFilter {
  readonly [key: string]: ValueFilter;
}

interface CommonFilter<Self> {
  /** Tests the attributes of the record or, for a metric, of one data point. Attributes that are not named are ignored. */
  attributes?: AttributesFilter | Asymmetric;
  /** Tests the attributes of the resource, which describe the process that sent the record. */
  resource?: AttributesFilter | Asymmetric;
  /** Tests the resource's `service.name`. */
  service?: TextFilter;
  /** Tests the name of the instrumentation scope, which is the library that made the record. */
  scope?: TextFilter;
  /** Tests the version of the instrumentation scope. */
  scopeVersion?: TextFilter;
  /** The record, or the data point, must have exactly these attribute keys. A failure lists the missing and the extra ones. */
  attributeKeys?: readonly string[];
  /** Some text or number must match, anywhere in the record, its resource or its scope. */
  any?: TextFilter | number | bigint;
  /** Every one of these filters must match. */
  and?: readonly Self[];
  /** At least one of these filters must match. */
  or?: readonly Self[];
  /** This filter must not match. */
  not?: Self;
}

interface SpanOrLogFilter<Self> extends CommonFilter<Self> {
  /** Whether the record is an error: a span with error status or an exception event, or a log of severity error or above. */
  error?: boolean;
  /** Tests how many attributes, events and links the SDK says that it dropped from the record. */
  dropped?: NumberFilter;
  /** Tests the percentage of its items that an Application Insights sender keeps. Only a record that was sampled has one. */
  sampleRate?: NumberFilter;
}

/** The names that .NET, Python and Java give their log levels. */
export type LevelName =
  | ("Verbose" | "Trace" | "Debug" | "Information" | "Warning" | "Error" | "Critical" | "Fatal")
  | ("TRACE" | "DEBUG" | "INFO" | "WARN" | "WARNING" | "ERROR" | "CRITICAL" | "FATAL")
  | ("FINEST" | "FINER" | "FINE" | "CONFIG" | "SEVERE");

/**
 * Picks spans. A span must match every key that is given.
 *
 * @example
 * const filter: SpanFilter = { name: /^SELECT/, kind: "client", ancestor: { name: "POST /orders" } };
 */
export interface SpanFilter extends SpanOrLogFilter<SpanFilter> {
  /** Tests the span's name. */
  name?: TextFilter;
  /** Tests the trace id, which is 32 hex digits. */
  traceId?: string | Comparison;
  /** Tests the span id, which is 16 hex digits. */
  spanId?: string | Comparison;
  /** Tests the parent's span id. Use `root` to ask for a span that has no parent. */
  parentSpanId?: string | Comparison;
  /** Tests the W3C `tracestate`. */
  traceState?: TextFilter;
  /** Tests the span's kind, such as `"server"` or `"client"`. */
  kind?: SpanKind | Comparison;
  /** Tests the span's status. Most spans that succeed are `"unset"`, and not `"ok"`. */
  status?: SpanStatus | Comparison;
  /** Tests the message that came with the status. */
  statusMessage?: TextFilter;
  /** Tests the time from the span's start to its end, as in `lt(250)`. */
  durationMs?: NumberFilter;
  /** Whether the span has no parent. In a capture, the first span of each of the test's requests is a root. */
  root?: boolean;
  /** The span must have an event with this name, or one event that matches both `name` and `attributes`. */
  event?: TextFilter | { name?: TextFilter; attributes?: AttributesFilter };
  /** The span must have one link that matches all of this. */
  link?: { traceId?: string; spanId?: string; attributes?: AttributesFilter };
  /** The span's direct parent must match this filter. */
  parent?: SpanFilter;
  /** Some direct child of the span must match this filter. */
  child?: SpanFilter;
  /** Some span above this one, at any distance, must match this filter. */
  ancestor?: SpanFilter;
  /** Some span below this one, at any distance, must match this filter. */
  descendant?: SpanFilter;
}

/**
 * Picks metrics. A metric must match every key that is given. `attributes`, `attributeKeys`, `exemplar`, `value`, `count`
 * and `sum` all describe the same data point, however deep in `and`, `or` and `not` they stand.
 *
 * @example
 * const filter: MetricFilter = { name: "orders", attributes: { tier: "gold" }, total: 1 };
 */
export interface MetricFilter extends CommonFilter<MetricFilter> {
  /** Tests the metric's name. */
  name?: TextFilter;
  /** Tests the metric's description. */
  description?: TextFilter;
  /** Tests the metric's unit, such as `"ms"`. */
  unit?: TextFilter;
  /** Tests the type of the metric's data. A counter is a `"sum"`. */
  type?: MetricType | Comparison;
  /** Tests whether each point counts from the start (`"cumulative"`) or from the point before (`"delta"`). */
  temporality?: "delta" | "cumulative" | Comparison;
  /** Whether the metric is a sum that only rises. */
  monotonic?: boolean;
  /** Tests the value of one series of a gauge or a sum. In a capture, a sum's value is its increase. See also `total`. */
  value?: NumberFilter;
  /** Tests how many measurements one series of a histogram or a summary has. */
  count?: NumberFilter;
  /** Tests the sum of the measurements in one series of a histogram or a summary. */
  sum?: NumberFilter;
  /**
   * Tests what all the series that match add up to: their increase in a capture, and their current value elsewhere. A
   * histogram adds its count. Only `toHaveMetric` takes this key, and not under `and`, `or` or `not`.
   */
  total?: number | bigint | Comparison;
  /** The data point must have one exemplar that matches all of this. Give `exists()` to accept any exemplar. */
  exemplar?:
    { traceId?: string | Comparison; spanId?: string | Comparison; attributes?: AttributesFilter } | Comparison;
}

/**
 * Picks log records. A record must match every key that is given.
 *
 * @example
 * const filter: LogFilter = { body: /order placed/, severity: "info" };
 */
export interface LogFilter extends SpanOrLogFilter<LogFilter> {
  /** Tests the log's message or, with an object, the members of a structured body. */
  body?: ValueFilter;
  /** Tests the severity, by name or by number. `gte("warn")` matches warnings and all that is worse. */
  severity?: Severity | LevelName | number | Comparison;
  /** Tests the level exactly as the logging library wrote it. */
  severityText?: TextFilter;
  /** Tests the name of the event, if the record is one. */
  eventName?: TextFilter;
  /** Tests the id of the trace that the log was written in. */
  traceId?: string | Comparison;
  /** Tests the id of the span that the log was written in. */
  spanId?: string | Comparison;
}

/** Picks profiles. A profile must match every key that is given. */
export interface ProfileFilter extends CommonFilter<ProfileFilter> {
  /** Tests the profile's id, which is 32 hex digits. */
  profileId?: string | Comparison;
  /** Tests what the samples measure, such as `"cpu"`. */
  sampleType?: TextFilter;
  /** Some sample of the profile must have been taken in this trace. */
  traceId?: string | Comparison;
}

/** Narrows which errors `toHaveError` means. A key that only spans have leaves logs out, and the other way round. */
export type ErrorFilter = SpanFilter | LogFilter;

/**
 * A filter written as on the command line: one string of terms, or a list with one term in each string.
 *
 * @example
 * await expect(t).toHaveSpan("kind=client duration>250ms");
 */
export type Terms = string | readonly string[];

/** The type of each signal's filter, by the signal's name. */
export interface Filters {
  spans: SpanFilter;
  metrics: MetricFilter;
  logs: LogFilter;
  profiles: ProfileFilter;
}
