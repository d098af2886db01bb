import { exporterHeaders } from "./api/exporter-headers";
import { SIGNAL_NAMES } from "./api/signals";

export interface ExportTarget {
  /** The harness's URL. It ends with the namespace, if there is one. */
  url: string;
  namespace: string;
  token: string | undefined;
}

type Variables = Record<string, string | undefined>;

/**
 * The variables that point an OpenTelemetry SDK, and the `odd` command, at a harness and make it export promptly.
 * `inherited` is the environment that they will be added to.
 */
export function exporterEnv({ url, namespace, token }: ExportTarget, inherited: Variables): Record<string, string> {
  const headers = exporterHeaders(namespace, token);
  const env: Record<string, string> = {
    ODD_URL: url,
    ...(token && { ODD_TOKEN: token }),
    OTEL_EXPORTER_OTLP_ENDPOINT: url,
    OTEL_EXPORTER_OTLP_PROTOCOL: "http/protobuf",
    OTEL_TRACES_EXPORTER: "otlp",
    OTEL_METRICS_EXPORTER: "otlp",
    OTEL_LOGS_EXPORTER: "otlp",
    OTEL_BSP_SCHEDULE_DELAY: "50",
    OTEL_BLRP_SCHEDULE_DELAY: "50",
    OTEL_METRIC_EXPORT_INTERVAL: "500",
    OTEL_METRIC_EXPORT_TIMEOUT: "500",
  };
  env.no_proxy = noProxy(new URL(url).hostname, inherited);
  env.NO_PROXY = env.no_proxy;
  if (headers !== "" || inherited.OTEL_EXPORTER_OTLP_HEADERS) env.OTEL_EXPORTER_OTLP_HEADERS = headers;

  // A per-signal variable inherited from the shell would win over the general one, and send test data elsewhere.
  for (const { exportName, exportPath } of Object.values(SIGNAL_NAMES)) {
    for (const [suffix, value] of Object.entries({
      ENDPOINT: url + exportPath,
      PROTOCOL: "http/protobuf",
      HEADERS: headers,
    })) {
      const name = `OTEL_EXPORTER_OTLP_${exportName.toUpperCase()}_${suffix}`;
      if (inherited[name]) env[name] = value;
    }
  }
  return env;
}

/**
 * The variables that point an Application Insights SDK at a harness, and keep it from sending statistics about itself
 * to Azure. The classic .NET SDK drops the namespace unless the endpoint ends with a slash.
 */
export function appInsightsEnv(url: string): Record<string, string> {
  return {
    APPLICATIONINSIGHTS_CONNECTION_STRING: `InstrumentationKey=00000000-0000-0000-0000-000000000001;IngestionEndpoint=${url}/`,
    APPLICATIONINSIGHTS_STATSBEAT_DISABLED: "true",
    APPLICATIONINSIGHTS_SDKSTATS_DISABLED: "true",
    APPLICATION_INSIGHTS_NO_STATSBEAT: "true",
  };
}

/** .NET sends even loopback requests to an HTTP_PROXY. Programs differ in which spelling they read, so both get all. */
function noProxy(hostname: string, inherited: Variables): string {
  const hosts = [inherited.NO_PROXY, inherited.no_proxy]
    .flatMap((list) => list?.split(",") ?? [])
    .map((host) => host.trim());
  if (hosts.includes("*")) return "*";
  const own = hostname === "[::1]" ? [hostname, "::1"] : [hostname];
  return [...new Set([...hosts, ...own, "localhost"])].filter(Boolean).join(",");
}
