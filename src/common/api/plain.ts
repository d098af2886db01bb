/**
 * An attribute or body as people read it. An integer that a double would round is a string of its digits;
 * so are `NaN` and the infinities. Bytes are base64, and a value that holds nothing is null.
 */
export type PlainValue = string | number | boolean | null | PlainValue[] | PlainAttributes;

/** Attributes as an object, by their keys. */
export interface PlainAttributes {
  [key: string]: PlainValue;
}

/** A number. It is a string only where a JSON number cannot hold the value exactly. */
export type PlainNumber = number | string;

export const SPAN_KINDS = ["unspecified", "internal", "server", "client", "producer", "consumer"] as const;
export const SPAN_STATUSES = ["unset", "ok", "error"] as const;
/** OTLP gives each named severity this many numbers: `trace` is 1 to 4, `debug` is 5 to 8, and so on. */
export const NUMBERS_PER_SEVERITY = 4;
export const SEVERITIES = ["trace", "debug", "info", "warn", "error", "fatal"] as const;
export const METRIC_TYPES = ["unspecified", "gauge", "sum", "histogram", "exponential_histogram", "summary"] as const;
export const TEMPORALITIES = ["unspecified", "delta", "cumulative"] as const;

/** The flag of a data point which marks that its series has ended. Such a point has no value, count or sum. */
export const NO_RECORDED_VALUE = 1;

/** A span's kind, by name. */
export type SpanKind = (typeof SPAN_KINDS)[number];
/** A span's status code, by name. */
export type SpanStatus = (typeof SPAN_STATUSES)[number];
/** A range of four severity numbers, by name. */
export type Severity = (typeof SEVERITIES)[number];
/** The type of a metric's data, by name. */
export type MetricType = (typeof METRIC_TYPES)[number];

/** What every record says of where it came from. */
export interface PlainOrigin {
  /** The resource's `service.name`. */
  service?: string;
  /** The resource's attributes. */
  resource: PlainAttributes;
  /** The name, version and attributes of the instrumentation scope, which is the library that made the record. */
  scope: { name: string; version: string; attributes: PlainAttributes };
  /** The schema URL of the resource, if it has one. */
  resourceSchemaUrl?: string;
  /** The schema URL of the scope, if it has one. */
  scopeSchemaUrl?: string;
}

interface Attributed {
  /** The attributes, by their keys. */
  attributes: PlainAttributes;
  /** How many attributes the SDK dropped because of its limits. It is absent if none were dropped. */
  droppedAttributesCount?: number;
}

/** Something that happened during a span, such as an exception. */
export interface PlainEvent extends Attributed {
  /** The event's name. */
  name: string;
  /** When the event happened, in nanoseconds since 1970. */
  timeUnixNano: string;
}

/** A reference from one span to another, which may be in another trace. */
export interface PlainLink extends Attributed {
  /** The trace id, as 32 hex digits. */
  traceId: string;
  /** The span id, as 16 hex digits. */
  spanId: string;
  /** The W3C `tracestate`, if there is one. */
  traceState?: string;
  /** The W3C trace flags in the low eight bits, and OTLP's own above them. */
  flags?: number;
}

/** A span as the client returns it, with ids in hex and attributes as plain values. */
export interface PlainSpan extends PlainOrigin, PlainLink {
  /** The span's name. */
  name: string;
  /** The parent's span id. A root span has none. */
  parentSpanId?: string;
  /** The span's kind. It is a number only if the sender used one that OTLP does not define. */
  kind: SpanKind | number;
  /** The span's status. It is a number only if the sender used one that OTLP does not define. */
  status: SpanStatus | number;
  /** The message that came with the status, if there is one. */
  statusMessage?: string;
  /** When the span started, in nanoseconds since 1970. */
  startTimeUnixNano: string;
  /** When the span ended, in nanoseconds since 1970. */
  endTimeUnixNano: string;
  /** The time from the span's start to its end. */
  durationMs: number;
  /** The span's events. */
  events: PlainEvent[];
  /** The span's links to other spans. */
  links: PlainLink[];
  /** How many events the SDK dropped because of its limits. It is absent if none were dropped. */
  droppedEventsCount?: number;
  /** How many links the SDK dropped because of its limits. It is absent if none were dropped. */
  droppedLinksCount?: number;
}

/** A log record as the client returns it. */
export interface PlainLog extends PlainOrigin, Attributed {
  /** The message, or a structured value. It is absent if the record has no body at all. */
  body?: PlainValue;
  /** The name of the record's severity. */
  severity: Severity | "unspecified";
  /** The severity number that was sent, from 1 to 24, or zero for none. */
  severityNumber: number;
  /** The level as the logging library wrote it, such as `Information`. */
  severityText: string;
  /** The name of the event, if the record is one. */
  eventName?: string;
  /** When the record was written, in nanoseconds since 1970, or "0" if the sender did not say. */
  timeUnixNano: string;
  /** When the SDK or a collector first saw the record, in nanoseconds since 1970. */
  observedTimeUnixNano: string;
  /** The trace that the record was written in, if any. */
  traceId?: string;
  /** The span that the record was written in, if any. */
  spanId?: string;
  /** The W3C trace flags. */
  flags?: number;
}

/** One sample measurement of a data point, with the span that it was made in. */
export interface PlainExemplar {
  /** The value that was measured. */
  value?: PlainNumber;
  /** When the value was measured, in nanoseconds since 1970. */
  timeUnixNano: string;
  /** The trace that the value was measured in, if any. */
  traceId?: string;
  /** The span that the value was measured in, if any. */
  spanId?: string;
  /** The attributes of the measurement that the data point does not have. */
  filteredAttributes: PlainAttributes;
}

/** The positive or the negative buckets of an exponential histogram. */
export interface PlainBuckets {
  /** The index of the first bucket. */
  offset: number;
  /** How many measurements fell into each bucket. */
  bucketCounts: PlainNumber[];
}

/** One data point of a metric. Which fields it has depends on the metric's type. */
export interface PlainDataPoint {
  /** The attributes that tell this point's series from the metric's others. */
  attributes: PlainAttributes;
  /** When the period that the point covers began, in nanoseconds since 1970. */
  startTimeUnixNano: string;
  /** When the point was collected, in nanoseconds since 1970. */
  timeUnixNano: string;
  /** It is 1 on a point that marks the end of its series, and has no value. */
  flags?: number;
  /** The value of a gauge or a sum. */
  value?: PlainNumber;
  /** How many measurements a histogram or a summary holds. */
  count?: PlainNumber;
  /** The sum of those measurements. */
  sum?: PlainNumber;
  /** The smallest measurement of a histogram. */
  min?: PlainNumber;
  /** The largest measurement of a histogram. */
  max?: PlainNumber;
  /** How many measurements fell into each bucket of a histogram. */
  bucketCounts?: PlainNumber[];
  /** The upper bound of each of those buckets but the last. */
  explicitBounds?: PlainNumber[];
  /** The resolution of an exponential histogram. */
  scale?: number;
  /** How many measurements of an exponential histogram count as zero. */
  zeroCount?: PlainNumber;
  /** How close to zero a measurement must be to count as zero. */
  zeroThreshold?: PlainNumber;
  /** The buckets of an exponential histogram that are above zero. */
  positive?: PlainBuckets;
  /** The buckets of an exponential histogram that are below zero. */
  negative?: PlainBuckets;
  /** The value of a summary at each of its quantiles. */
  quantileValues?: { quantile: PlainNumber; value: PlainNumber }[];
  /** Sample measurements, which tie the point to traces. */
  exemplars?: PlainExemplar[];
}

/** One export of a metric, as the client returns it. */
export interface PlainMetric extends PlainOrigin {
  /** The metric's name. */
  name: string;
  /** The metric's description, or an empty string. */
  description: string;
  /** The metric's unit, or an empty string. */
  unit: string;
  /** The type of the metric's data. A counter is a `sum`. */
  type: MetricType;
  /** Whether each point counts from the series' start (`cumulative`) or from the point before (`delta`). */
  temporality?: (typeof TEMPORALITIES)[number] | number;
  /** It is true of a sum that only rises. */
  isMonotonic?: boolean;
  /** The data points, one for each series. */
  dataPoints: PlainDataPoint[];
  /** The attributes that describe the metric itself, and are no part of a series. */
  metadata: PlainAttributes;
}

/** One series: its metric's fields, beside those of the one point that holds its value. */
export interface SeriesValue extends Omit<PlainMetric, "dataPoints">, PlainDataPoint {}

/** A profile without its samples and stacks. Those come only with the other formats of a query. */
export interface PlainProfile extends PlainOrigin {
  /** The profile's id, as 32 hex digits, if it has one. */
  profileId?: string;
  /** When the profile began, in nanoseconds since 1970. */
  timeUnixNano: string;
  /** How long the profile ran. */
  durationMs: number;
  /** What each sample measures, such as `cpu`. */
  sampleType: string;
  /** The unit of each sample's value. */
  sampleUnit: string;
  /** What the period between two samples measures. */
  periodType: string;
  /** The unit of that period. */
  periodUnit: string;
  /** The period between two samples. */
  period: PlainNumber;
  /** How many samples the profile has. */
  sampleCount: number;
  /** The profile's attributes. */
  attributes: PlainAttributes;
  /** The spans that the samples were taken in. */
  links: { traceId: string; spanId: string }[];
}

/** The type of each signal's records, by the signal's name. */
export interface PlainRecords {
  spans: PlainSpan;
  metrics: PlainMetric;
  logs: PlainLog;
  profiles: PlainProfile;
}
