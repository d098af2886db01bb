// The parts of the OpenTelemetry SDK that the probe touches, in versions 1.30 and 2. It must not load the SDK itself.

export type HrTime = [seconds: number, nanoseconds: number];

export interface SpanContext {
  traceId: string;
  spanId: string;
  traceFlags: number;
}

export interface Resource {
  attributes?: Record<string, unknown>;
  /** Version 2 complains if `attributes` is read before its detectors have finished. */
  asyncAttributesPending?: boolean;
  getRawAttributes?(): [string, unknown][];
}

export interface Span {
  name: string;
  kind: number;
  status: { code: number };
  attributes: Record<string, unknown>;
  links: { context: SpanContext }[];
  resource: Resource;
  parentSpanId?: string;
  parentSpanContext?: SpanContext;
  instrumentationScope?: { name: string };
  instrumentationLibrary?: { name: string };
  spanContext(): SpanContext;
}

export interface LogRecord {
  hrTimeObserved: HrTime;
  spanContext?: SpanContext;
}

export interface SpanProcessor {
  onStart(span: Span, context: unknown): void;
  onEnd(span: Span): void;
}

export interface LogProcessor {
  onEmit(record: LogRecord, context: unknown): void;
}

export interface MetricCollector {
  _metricReader?: { _exporter?: object };
  collect(options: unknown): Promise<{
    resourceMetrics: { scopeMetrics: { metrics: { dataPoints: { endTime: HrTime }[] }[] }[] };
  }>;
}

/** A provider of any of the three signals. */
export interface SdkProvider {
  forceFlush?(): Promise<unknown>;
  resource?: Resource;
  _resource?: Resource;
  activeSpanProcessor?: SpanProcessor;
  _activeSpanProcessor?: SpanProcessor;
  _sharedState?: { resource?: Resource; activeProcessor?: LogProcessor; metricCollectors?: MetricCollector[] };
}

export type SdkSignal = "spans" | "logs" | "metrics";

/** An SDK's time in Unix milliseconds, rounded to the nearest. */
export function unixMsOf([seconds, nanoseconds]: HrTime): number {
  return seconds * 1000 + Math.round(nanoseconds / 1e6);
}

export function attributesOf(resource: Resource | undefined): Record<string, unknown> {
  if (!resource?.asyncAttributesPending || !resource.getRawAttributes) return resource?.attributes ?? {};
  // The first of two entries with one key wins.
  const settled = resource.getRawAttributes().filter(([, value]) => value !== undefined && !(value instanceof Promise));
  return Object.fromEntries(settled.reverse());
}

/** Has `observe` hear of each call of a method once it has returned. A fault in `observe` never reaches the application. */
export function after<Args extends unknown[]>(
  holder: object,
  method: string,
  observe: (self: never, args: Args, result: never) => void,
): void {
  const methods = holder as Record<string, ((...args: Args) => unknown) | undefined>;
  const original = methods[method];
  if (typeof original !== "function") return;
  methods[method] = function (this: never, ...args: Args): unknown {
    const result = original.apply(this, args);
    try {
      observe(this, args, result as never);
    } catch {
      // The harness notices a record that the probe did not report, and then no longer relies on the probe.
    }
    return result;
  };
}
