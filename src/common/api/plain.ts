/**
 * An attribute or body as people read it. An integer that a double would round is a string of its digits;
 * so are `NaN` and the infinities. Bytes are base64, and a value that holds nothing is null.
 */
export type PlainValue = string | number | boolean | null | PlainValue[] | PlainAttributes;

export interface PlainAttributes {
  [key: string]: PlainValue;
}

/** A string only where a JSON number cannot hold the value. */
export type PlainNumber = number | string;

export const SPAN_KINDS = ["unspecified", "internal", "server", "client", "producer", "consumer"] as const;
export const SPAN_STATUSES = ["unset", "ok", "error"] as const;
/** Each stands for four severity numbers, from 1 up. */
export const SEVERITIES = ["trace", "debug", "info", "warn", "error", "fatal"] as const;
export const METRIC_TYPES = ["unspecified", "gauge", "sum", "histogram", "exponential_histogram", "summary"] as const;
export const TEMPORALITIES = ["unspecified", "delta", "cumulative"] as const;

/** The flag of a data point which marks that its series has ended. Such a point has no value, count or sum. */
export const NO_RECORDED_VALUE = 1;

export type SpanKind = (typeof SPAN_KINDS)[number];
export type SpanStatus = (typeof SPAN_STATUSES)[number];
export type Severity = (typeof SEVERITIES)[number];
export type MetricType = (typeof METRIC_TYPES)[number];

/** What every record says of where it came from. */
export interface PlainOrigin {
  /** The resource's `service.name`. */
  service?: string;
  /** The resource's attributes. */
  resource: PlainAttributes;
  scope: { name: string; version: string; attributes: PlainAttributes };
  resourceSchemaUrl?: string;
  scopeSchemaUrl?: string;
}

interface Attributed {
  attributes: PlainAttributes;
  droppedAttributesCount?: number;
}

export interface PlainEvent extends Attributed {
  name: string;
  timeUnixNano: string;
}

export interface PlainLink extends Attributed {
  traceId: string;
  spanId: string;
  traceState?: string;
  flags?: number;
}

export interface PlainSpan extends PlainOrigin, PlainLink {
  name: string;
  /** Absent on a root. */
  parentSpanId?: string;
  /** A number only if the sender used one that OTLP does not define. */
  kind: SpanKind | number;
  status: SpanStatus | number;
  statusMessage?: string;
  startTimeUnixNano: string;
  endTimeUnixNano: string;
  durationMs: number;
  events: PlainEvent[];
  links: PlainLink[];
  droppedEventsCount?: number;
  droppedLinksCount?: number;
}

export interface PlainLog extends PlainOrigin, Attributed {
  /** Absent if the record has no body at all. */
  body?: PlainValue;
  severity: Severity | "unspecified";
  severityNumber: number;
  severityText: string;
  eventName?: string;
  timeUnixNano: string;
  observedTimeUnixNano: string;
  traceId?: string;
  spanId?: string;
  flags?: number;
}

export interface PlainExemplar {
  value?: PlainNumber;
  timeUnixNano: string;
  traceId?: string;
  spanId?: string;
  filteredAttributes: PlainAttributes;
}

export interface PlainBuckets {
  offset: number;
  bucketCounts: PlainNumber[];
}

/** Which fields it has depends on its metric's type. */
export interface PlainDataPoint {
  attributes: PlainAttributes;
  startTimeUnixNano: string;
  timeUnixNano: string;
  flags?: number;
  value?: PlainNumber;
  count?: PlainNumber;
  sum?: PlainNumber;
  min?: PlainNumber;
  max?: PlainNumber;
  bucketCounts?: PlainNumber[];
  explicitBounds?: PlainNumber[];
  scale?: number;
  zeroCount?: PlainNumber;
  zeroThreshold?: PlainNumber;
  positive?: PlainBuckets;
  negative?: PlainBuckets;
  quantileValues?: { quantile: PlainNumber; value: PlainNumber }[];
  exemplars?: PlainExemplar[];
}

export interface PlainMetric extends PlainOrigin {
  name: string;
  description: string;
  unit: string;
  type: MetricType;
  temporality?: (typeof TEMPORALITIES)[number] | number;
  isMonotonic?: boolean;
  dataPoints: PlainDataPoint[];
  metadata: PlainAttributes;
}

/** One series: its metric's fields, beside those of the one point that holds its value. */
export interface SeriesValue extends Omit<PlainMetric, "dataPoints">, PlainDataPoint {}

/** A profile's outline. Its samples and stacks come with the other formats. */
export interface PlainProfile extends PlainOrigin {
  profileId?: string;
  timeUnixNano: string;
  durationMs: number;
  sampleType: string;
  sampleUnit: string;
  periodType: string;
  periodUnit: string;
  period: PlainNumber;
  sampleCount: number;
  attributes: PlainAttributes;
  links: { traceId: string; spanId: string }[];
}

export interface PlainRecords {
  spans: PlainSpan;
  metrics: PlainMetric;
  logs: PlainLog;
  profiles: PlainProfile;
}
