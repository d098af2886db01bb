import { OTLPLogExporter as GrpcLogs } from "@opentelemetry/exporter-logs-otlp-grpc";
import { OTLPLogExporter as JsonLogs } from "@opentelemetry/exporter-logs-otlp-http";
import { OTLPLogExporter as ProtobufLogs } from "@opentelemetry/exporter-logs-otlp-proto";
import { OTLPMetricExporter as GrpcMetrics } from "@opentelemetry/exporter-metrics-otlp-grpc";
import { OTLPMetricExporter as JsonMetrics } from "@opentelemetry/exporter-metrics-otlp-http";
import { OTLPMetricExporter as ProtobufMetrics } from "@opentelemetry/exporter-metrics-otlp-proto";
import { OTLPTraceExporter as GrpcTraces } from "@opentelemetry/exporter-trace-otlp-grpc";
import { OTLPTraceExporter as JsonTraces } from "@opentelemetry/exporter-trace-otlp-http";
import { OTLPTraceExporter as ProtobufTraces } from "@opentelemetry/exporter-trace-otlp-proto";
import { experimental, Metadata } from "@grpc/grpc-js";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";
import { MeterProvider, PeriodicExportingMetricReader } from "@opentelemetry/sdk-metrics";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";

const EXPORTERS = {
  grpc: [GrpcTraces, GrpcMetrics, GrpcLogs],
  "http/protobuf": [ProtobufTraces, ProtobufMetrics, ProtobufLogs],
  "http/json": [JsonTraces, JsonMetrics, JsonLogs],
};

/** The official JS SDK, exporting to `url` only when it is flushed. */
export function createSdk(
  url,
  transport,
  { compression = "none", service = "shop", views = [], temporalityPreference = 1 } = {},
) {
  const { origin, pathname } = new URL(url);
  const metadata = new Metadata();
  metadata.set("x-odd-namespace", pathname.slice(1));
  const config = (path) => ({
    compression,
    temporalityPreference,
    ...(transport === "grpc" ? { url: origin, metadata } : { url: url + path }),
  });
  const [Traces, Metrics, Logs] = EXPORTERS[transport];
  const resource = resourceFromAttributes({ "service.name": service });
  const hour = 3_600_000;

  const spanProcessor = new BatchSpanProcessor(new Traces(config("/v1/traces")), {
    scheduledDelayMillis: hour,
    maxQueueSize: 10_000,
  });
  const reader = new PeriodicExportingMetricReader({
    exporter: new Metrics(config("/v1/metrics")),
    exportIntervalMillis: hour,
  });
  const logProcessor = new BatchLogRecordProcessor({
    exporter: new Logs(config("/v1/logs")),
    scheduledDelayMillis: hour,
  });
  const providers = [
    new BasicTracerProvider({ resource, spanProcessors: [spanProcessor] }),
    new MeterProvider({ resource, readers: [reader], views }),
    new LoggerProvider({ resource, processors: [logProcessor] }),
  ];
  return {
    tracer: providers[0].getTracer("till", "1.2.3"),
    meter: providers[1].getMeter("till"),
    logger: providers[2].getLogger("till"),
    flush: () => Promise.all(providers.map((provider) => provider.forceFlush())),
    shutdown: () => Promise.allSettled(providers.map((provider) => provider.shutdown())),
  };
}

/**
 * The JS SDK's gRPC exporters have no retry of their own, and take no channel options. Their channel retries if
 * name resolution hands it a policy, as a DNS TXT record can. This resolver hands over the policy that OTLP asks for.
 */
export function resolveWithRetryPolicy() {
  const retryPolicy = {
    maxAttempts: 3,
    initialBackoff: "0.1s",
    maxBackoff: "1s",
    backoffMultiplier: 2,
    retryableStatusCodes: ["UNAVAILABLE", "RESOURCE_EXHAUSTED"],
  };
  const config = { loadBalancingConfig: [], methodConfig: [{ name: [{}], retryPolicy }] };
  class Resolver {
    static getDefaultAuthority = (target) => target.path;

    constructor(target, listener) {
      const endpoints = [{ addresses: [experimental.splitHostPort(target.path)] }];
      this.updateResolution = () =>
        setImmediate(listener, { ok: true, value: endpoints }, {}, { ok: true, value: config }, "");
    }

    destroy() {}
  }
  experimental.registerResolver("dns", Resolver);
}
