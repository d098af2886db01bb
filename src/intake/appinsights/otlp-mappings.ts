import type { ItemKindName } from "../../common/api/kinds";
import type { SignalName } from "../../common/api/signals";
import type { Scalar } from "./item";

export type Attributes = Record<string, Scalar | undefined>;

/** A record as OTLP JSON, but with its attributes still by key. */
export interface Mapped {
  signal: SignalName;
  record: object;
  attributes: Attributes;
}

/** The telemetry of any kind, as far as it is read here. */
export interface Telemetry {
  [text: string]: unknown;
  id?: string;
  name?: string;
  success?: boolean;
  severityLevel?: number;
  properties?: Entry[];
  measurements?: Entry[];
  exceptions?: { typeName?: string; message?: string; stack?: string; parsedStack?: Frame[] }[];
}
export type Entry = { key: string; value: Scalar };
type Frame = { method?: string; fileName?: string; line?: number };

const [INTERNAL, SERVER, CLIENT] = [1, 2, 3];
/** By SeverityLevel. Verbose stands for both trace and debug. */
const SEVERITY_NUMBERS = [0, 5, 9, 13, 17, 21];
/** The Azure Monitor exporters' mapping, reversed. */
export const MAPPINGS: Record<ItemKindName, (data: Telemetry) => Mapped> = {
  "appinsights/requests": (data) =>
    span(data, SERVER, { ...picked(data, { url: "url.full", source: "ai.source" }), ...statusCode(data.responseCode) }),
  "appinsights/dependencies"(data) {
    const type = (data.type as string | undefined) ?? "";
    const dataKey = /^(http|ajax|fetch)/i.test(type) ? "url.full" : /sql/i.test(type) ? "db.query.text" : "ai.data";
    return span(data, type.startsWith("InProc") ? INTERNAL : CLIENT, {
      ...picked(data, { target: "server.address", data: dataKey, type: "ai.type" }),
      ...(dataKey === "url.full" ? statusCode(data.resultCode) : picked(data, { resultCode: "ai.result_code" })),
    });
  },
  "appinsights/pageviews": (data) =>
    span({ ...data, success: true }, INTERNAL, picked(data, { url: "url.full", referrerUri: "ai.referrer_uri" })),
  "appinsights/traces": (data) => log(data, data.message, {}),
  "appinsights/events": (data) => log(data, data.name, picked(data, { name: "microsoft.custom_event.name" })),
  "appinsights/availability"(data) {
    const names = ["id", "name", "duration", "runLocation", "message"];
    const keys = Object.fromEntries(names.map((name) => [name, `microsoft.availability.${name}`]));
    return log(data, data.name, { ...picked(data, keys), "microsoft.availability.success": data.success === true });
  },
  "appinsights/exceptions"(data) {
    const [outermost = {}] = data.exceptions ?? [];
    return log({ ...data, severityLevel: data.severityLevel || 4 }, outermost.message, {
      ...picked(outermost, { typeName: "exception.type", message: "exception.message" }),
      ...picked(data, { problemId: "ai.problem_id" }),
      "exception.stacktrace": data.exceptions?.map(showException).join("\nCaused by: "),
    });
  },
  "appinsights/metrics"({ name, value = 0, count, min, max, metricNamespace }) {
    const isHistogram = min !== undefined && max !== undefined && Number(count) >= 0;
    const point = isHistogram
      ? { count, sum: String(Number(value)), min: String(Number(min)), max: String(Number(max)) }
      : { asDouble: String(Number(value)) };
    return {
      signal: "metrics",
      record: { name, isHistogram, point },
      attributes: picked({ metricNamespace }, { metricNamespace: "ai.metric_namespace" }),
    };
  },
};

function span({ name, success }: Telemetry, kind: number, attributes: Attributes): Mapped {
  return { signal: "spans", record: { name, kind, status: success ? undefined : { code: 2 } }, attributes };
}

function log({ severityLevel = 0 }: Telemetry, body: unknown, attributes: Attributes): Mapped {
  return {
    signal: "logs",
    record: { body: { stringValue: body ?? "" }, severityNumber: SEVERITY_NUMBERS[severityLevel] },
    attributes,
  };
}

/** The fields that hold something, each under another name. */
export function picked(fields: Record<string, unknown>, keys: Record<string, string>): Attributes {
  return Object.fromEntries(
    Object.entries(keys).flatMap(([name, key]) => (fields[name] ? [[key, fields[name] as Scalar]] : [])),
  );
}

function statusCode(code: unknown): Attributes {
  return /^[1-5]\d\d$/.test(String(code))
    ? { "http.response.status_code": Number(code) }
    : picked({ code }, { code: "ai.result_code" });
}

function showException({
  typeName = "",
  message = "",
  stack,
  parsedStack = [],
}: NonNullable<Telemetry["exceptions"]>[number]): string {
  const frames = parsedStack.map(
    ({ method = "", fileName, line = 0 }) => `   at ${method}${fileName ? ` in ${fileName}:${line}` : ""}`,
  );
  return [`${typeName}: ${message}`, ...(stack ? [stack] : frames)].join("\n");
}
