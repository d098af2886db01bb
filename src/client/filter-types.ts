import type { MetricType, Severity, SpanKind, SpanStatus } from "../common/api/plain";
import type { Comparison, Scalar } from "./comparisons";

/** Such as `expect.stringContaining("a")`. Only matchers take them. */
export interface Asymmetric {
  asymmetricMatch(other: unknown): boolean;
}

export type TextFilter = string | RegExp | Comparison | Asymmetric;
export type NumberFilter = number | bigint | Comparison | Asymmetric;

/** A value must have the type given; a number fits an int or a double. Arrays and objects are subset tests. */
export type ValueFilter =
  Scalar | null | Uint8Array | RegExp | Comparison | Asymmetric | readonly ValueFilter[] | AttributesFilter;

export interface AttributesFilter {
  readonly [key: string]: ValueFilter;
}

interface CommonFilter<Self> {
  attributes?: AttributesFilter | Asymmetric;
  resource?: AttributesFilter | Asymmetric;
  service?: TextFilter;
  /** The instrumentation scope's name. */
  scope?: TextFilter;
  /** The instrumentation scope's version. */
  scopeVersion?: TextFilter;
  /** The record, or the data point, has exactly these attribute keys. A failure lists those missing and extra. */
  attributeKeys?: readonly string[];
  /** Any text or number in the record, its resource or its scope, at any depth. */
  any?: TextFilter | number | bigint;
  /** Each of these holds. */
  and?: readonly Self[];
  /** At least one of these holds. */
  or?: readonly Self[];
  not?: Self;
}

interface SpanOrLogFilter<Self> extends CommonFilter<Self> {
  /** A span has error status or an exception event. A log is of severity error or above. */
  error?: boolean;
  /** How many attributes, events and links its sender says that it dropped from the record. */
  dropped?: NumberFilter;
  /** The percentage of its items that an Application Insights sender keeps. Only a record that was sampled has one. */
  sampleRate?: NumberFilter;
}

/** What .NET, Python and Java call their levels. */
type LevelName =
  | ("Verbose" | "Trace" | "Debug" | "Information" | "Warning" | "Error" | "Critical" | "Fatal")
  | ("TRACE" | "DEBUG" | "INFO" | "WARN" | "WARNING" | "ERROR" | "CRITICAL" | "FATAL")
  | ("FINEST" | "FINER" | "FINE" | "CONFIG" | "SEVERE");

export interface SpanFilter extends SpanOrLogFilter<SpanFilter> {
  name?: TextFilter;
  traceId?: string | Comparison;
  spanId?: string | Comparison;
  parentSpanId?: string | Comparison;
  traceState?: TextFilter;
  kind?: SpanKind | Comparison;
  status?: SpanStatus | Comparison;
  statusMessage?: TextFilter;
  durationMs?: NumberFilter;
  root?: boolean;
  /** An event's name, or several things about one event. */
  event?: TextFilter | { name?: TextFilter; attributes?: AttributesFilter };
  link?: { traceId?: string; spanId?: string; attributes?: AttributesFilter };
  parent?: SpanFilter;
  child?: SpanFilter;
  ancestor?: SpanFilter;
  descendant?: SpanFilter;
}

/** `attributes`, `attributeKeys`, `exemplar`, `value`, `count` and `sum` describe one and the same data point, at any depth of the filter. */
export interface MetricFilter extends CommonFilter<MetricFilter> {
  name?: TextFilter;
  description?: TextFilter;
  unit?: TextFilter;
  type?: MetricType | Comparison;
  temporality?: "delta" | "cumulative" | Comparison;
  monotonic?: boolean;
  value?: NumberFilter;
  count?: NumberFilter;
  sum?: NumberFilter;
  /**
   * What all the series that match add up to: their increase in a capture, and their current value elsewhere. A histogram
   * gives its count. Only `toHaveMetric` takes it, and not under `and`, `or` or `not`.
   */
  total?: number | bigint | Comparison;
  /** Several things about one exemplar of the data point, or `exists()`. */
  exemplar?:
    { traceId?: string | Comparison; spanId?: string | Comparison; attributes?: AttributesFilter } | Comparison;
}

export interface LogFilter extends SpanOrLogFilter<LogFilter> {
  body?: ValueFilter;
  severity?: Severity | LevelName | number | Comparison;
  severityText?: TextFilter;
  eventName?: TextFilter;
  traceId?: string | Comparison;
  spanId?: string | Comparison;
}

export interface ProfileFilter extends CommonFilter<ProfileFilter> {
  profileId?: string | Comparison;
  sampleType?: TextFilter;
  traceId?: string | Comparison;
}

/** Which errors are meant. A key that only spans have, or only logs, leaves the other signal out. */
export type ErrorFilter = SpanFilter | LogFilter;

/** Terms, as on the command line: one string of them, or one string each. */
export type Terms = string | readonly string[];

export interface Filters {
  spans: SpanFilter;
  metrics: MetricFilter;
  logs: LogFilter;
  profiles: ProfileFilter;
}
