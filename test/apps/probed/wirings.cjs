// The ways in which an application sets up its SDK. Each gives the tracer, logger and meter that the service then uses.
// The delays are the SDK's defaults, fixed in code, so that no variable shortens them. No cloud detector is used.
const { createRequire } = require("node:module");

const isVersion1 = process.env.SDK === "1";
const load = isVersion1 ? createRequire(require.resolve("sdk-node-1")) : require;
const otel = (name) => load(`@opentelemetry/${name}`);
const { SPAN_DELAY_MS = 5000, QUEUE_SIZE = 2048, FILTERED_NAME, OTEL_SERVICE_NAME } = process.env;

function spanProcessor() {
  const { OTLPTraceExporter } = otel("exporter-trace-otlp-proto");
  const limits = { maxQueueSize: Number(QUEUE_SIZE), maxExportBatchSize: Math.min(Number(QUEUE_SIZE), 512) };
  const { BatchSpanProcessor } = otel("sdk-trace-base");
  const batches = new BatchSpanProcessor(new OTLPTraceExporter(), {
    scheduledDelayMillis: Number(SPAN_DELAY_MS),
    ...limits,
  });
  return {
    onStart: (span, context) => batches.onStart(span, context),
    onEnd: (span) => span.name === FILTERED_NAME || batches.onEnd(span),
    forceFlush: () => batches.forceFlush(),
    shutdown: () => batches.shutdown(),
  };
}

function logProcessor() {
  const exporter = new (otel("exporter-logs-otlp-proto").OTLPLogExporter)();
  const { BatchLogRecordProcessor } = otel("sdk-logs");
  const config = { scheduledDelayMillis: 1000 };
  const batches = isVersion1
    ? new BatchLogRecordProcessor(exporter, config)
    : new BatchLogRecordProcessor({ exporter, ...config });
  return {
    onEmit: (record, context) => record.body === FILTERED_NAME || batches.onEmit(record, context),
    forceFlush: () => batches.forceFlush(),
    shutdown: () => batches.shutdown(),
  };
}

function metricReader() {
  const exporter = new (otel("exporter-metrics-otlp-proto").OTLPMetricExporter)();
  return new (otel("sdk-metrics").PeriodicExportingMetricReader)({ exporter, exportIntervalMillis: 60_000 });
}

const registered = () => ({
  tracer: otel("api").trace.getTracer("service"),
  logger: otel("api-logs").logs.getLogger("service"),
  meter: otel("api").metrics.getMeter("service"),
});

module.exports = {
  NodeSDK(more) {
    const { NodeSDK } = isVersion1 ? require("sdk-node-1") : otel("sdk-node");
    const reading = isVersion1 ? { metricReader: metricReader() } : { metricReaders: [metricReader()] };
    new NodeSDK({
      spanProcessors: [spanProcessor()],
      logRecordProcessors: [logProcessor()],
      ...reading,
      ...more,
    }).start();
    return registered();
  },

  /** Nothing is registered, and the resource says nothing of the process. */
  byHand() {
    const { Resource, resourceFromAttributes } = otel("resources");
    const attributes = { "service.name": OTEL_SERVICE_NAME };
    const resource = isVersion1 ? new Resource(attributes) : resourceFromAttributes(attributes);
    const { BasicTracerProvider } = otel("sdk-trace-base");
    const tracing = new BasicTracerProvider({ resource, ...(!isVersion1 && { spanProcessors: [spanProcessor()] }) });
    const logging = new (otel("sdk-logs").LoggerProvider)({
      resource,
      ...(!isVersion1 && { processors: [logProcessor()] }),
    });
    const metering = new (otel("sdk-metrics").MeterProvider)({ resource, readers: [metricReader()] });
    const made = { tracer: tracing.getTracer("service"), logger: logging.getLogger("service") };
    // Version 1 lets processors be added to a provider that is in use.
    if (isVersion1) tracing.addSpanProcessor(spanProcessor());
    if (isVersion1) logging.addLogRecordProcessor(logProcessor());
    return { ...made, meter: metering.getMeter("service") };
  },

  /** It has its own copy of the SDK, bundled. */
  async vercel() {
    const { registerOTel } = await import("@vercel/otel");
    registerOTel({ instrumentations: [], logRecordProcessors: [logProcessor()], metricReaders: [metricReader()] });
    return registered();
  },

  /** By `--require`, before this file. */
  preloaded: registered,
};
