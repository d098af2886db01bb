import { runInThisContext } from "node:vm";
import type { Capture, Harness } from "odd-harness";
import { sleep } from "./harness";

// The SDK's HTTP exporters send nothing from inside Jest's sandbox, so it is loaded outside.
const load = runInThisContext("process").getBuiltinModule("module").createRequire(__filename);
const { ROOT_CONTEXT, SpanKind, trace } = load("@opentelemetry/api");
const { OTLPLogExporter } = load("@opentelemetry/exporter-logs-otlp-proto");
const { OTLPMetricExporter } = load("@opentelemetry/exporter-metrics-otlp-proto");
const { OTLPTraceExporter } = load("@opentelemetry/exporter-trace-otlp-proto");
const { defaultResource, resourceFromAttributes } = load("@opentelemetry/resources");
const { BatchLogRecordProcessor, LoggerProvider } = load("@opentelemetry/sdk-logs");
const { MeterProvider, PeriodicExportingMetricReader } = load("@opentelemetry/sdk-metrics");
const { BasicTracerProvider, BatchSpanProcessor } = load("@opentelemetry/sdk-trace-base");

export const NEVER_MS = 3_600_000;

export const hrTimeOf = (unixMs: number) => [Math.floor(unixMs / 1000), (unixMs % 1000) * 1e6];

interface ServiceOptions {
  delayMs?: number;
  logDelayMs?: number;
  batchSize?: number;
  /** Without it, the service exports no metrics. */
  intervalMs?: number;
  isDelta?: boolean;
  /** How far its clock is ahead. */
  skewMs?: number;
  resource?: object;
  spanLimits?: object;
  views?: object[];
}

/** A capture or its `traceparent`, a span, or nothing. */
type Parent = Capture | string | { spanContext(): object } | undefined;

function spanContextOf(parent: Parent) {
  if (typeof parent === "object" && "spanContext" in parent) return parent.spanContext();
  const [, traceId, spanId] = (typeof parent === "string" ? parent : (parent?.headers.traceparent ?? "")).split("-");
  return traceId && { traceId, spanId, traceFlags: 1, isRemote: true };
}

const contextOf = (parent: Parent) =>
  spanContextOf(parent) ? trace.setSpanContext(ROOT_CONTEXT, spanContextOf(parent)) : ROOT_CONTEXT;

/** One service with the official SDK, its batch processors and its OTLP exporters. It detects no resources. */
function createService({ url }: Harness, name: string, options: ServiceOptions = {}) {
  const { delayMs = 20, logDelayMs = delayMs, batchSize, intervalMs, isDelta, skewMs = 0, spanLimits, views } = options;
  const resource = defaultResource().merge(resourceFromAttributes({ "service.name": name, ...options.resource }));
  const spanExporter = new OTLPTraceExporter({ url: `${url}/v1/traces` });
  let busyUntil = 0;
  const exportSpans = spanExporter.export.bind(spanExporter);
  spanExporter.export = (...args) => void sleep(Math.max(busyUntil - Date.now(), 0)).then(() => exportSpans(...args));
  const spanProcessor = new BatchSpanProcessor(spanExporter, {
    scheduledDelayMillis: delayMs,
    maxExportBatchSize: batchSize,
  });
  const logProcessor = new BatchLogRecordProcessor({
    exporter: new OTLPLogExporter({ url: `${url}/v1/logs` }),
    scheduledDelayMillis: logDelayMs,
  });
  const exporter = new OTLPMetricExporter({ url: `${url}/v1/metrics`, temporalityPreference: isDelta ? 0 : 1 });
  const readers = intervalMs ? [new PeriodicExportingMetricReader({ exporter, exportIntervalMillis: intervalMs })] : [];
  const tracing = new BasicTracerProvider({ resource, spanProcessors: [spanProcessor], spanLimits });
  const logging = new LoggerProvider({ resource, processors: [logProcessor] });
  const metering = new MeterProvider({ resource, readers, views });
  const now = () => hrTimeOf(Date.now() + skewMs);

  /** Starts a span. Its `end` takes whether it failed. */
  function start(
    parent: Parent,
    spanName: string,
    { kind = "internal", attributes = {}, links = [] as Parent[] } = {},
  ) {
    const linked = links.map((target) => ({ context: spanContextOf(target) }));
    const settings = { kind: SpanKind[kind.toUpperCase()], attributes, links: linked, startTime: now() };
    const span = tracing.getTracer("test").startSpan(spanName, settings, contextOf(parent));
    const end = (hasFailed = false) => {
      span.setStatus({ code: hasFailed ? 2 : 0 }).end(now());
      return span;
    };
    return { end, span, spanContext: () => span.spanContext() };
  }
  const service = {
    start,
    /** A server span that has ended. */
    serve: (parent: Parent, hasFailed = false, attributes = {}) =>
      start(parent, "request", { kind: "server", attributes }).end(hasFailed),
    log(parent: Parent, body: string, more = {}) {
      logging
        .getLogger("test")
        .emit({ body, context: contextOf(parent), timestamp: now(), observedTimestamp: now(), ...more });
    },
    meter: metering.getMeter("test"),
    /** Holds its spans back, as a blocked event loop would. */
    beBusyFor: (ms: number) => void (busyUntil = Date.now() + ms),
    flushSpans: () => tracing.forceFlush(),
    flushLogs: () => logging.forceFlush(),
    flushMetrics: () => metering.forceFlush(),
    stop: () => Promise.allSettled([tracing, logging, metering].map((provider) => provider.shutdown())),
  };
  return service;
}

/** Gives the function that starts a service for the running test. Each is stopped when that ends. */
export function useServices(current: { odd: Harness }) {
  const running: ReturnType<typeof createService>[] = [];
  afterEach(() => Promise.all(running.splice(0).map((service) => service.stop())));
  return (name: string, options?: ServiceOptions, odd = current.odd) => {
    running.push(createService(odd, name, options));
    return running[running.length - 1];
  };
}

/** Has a service export a span, so that its delay is measured. */
export async function warmUp(odd: Harness, service: ReturnType<typeof createService>, attributes = {}) {
  const { spanId } = service.serve(undefined, false, attributes).spanContext();
  await odd.spans.find({ spanId }, { timeoutMs: 20_000 });
}
