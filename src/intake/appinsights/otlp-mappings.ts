import type { ItemKindName } from "../../common/api/kinds";
import { SPAN_KINDS, SPAN_STATUSES } from "../../common/api/plain";
import type { SignalName } from "../../common/api/signals";
import type { FieldValue } from "./item";

export type ItemAttributes = Record<string, FieldValue | undefined>;

/** A record as OTLP JSON, but with its attributes still by key. */
export interface Mapped {
  signal: SignalName;
  record: object;
  attributes: ItemAttributes;
}

/** The telemetry of any kind, as far as it is read here. */
export interface Telemetry {
  [text: string]: unknown;
  id?: string;
  name?: string;
  success?: boolean;
  severityLevel?: number;
  properties?: MapEntry[];
  measurements?: MapEntry[];
  exceptions?: { typeName?: string; message?: string; stack?: string; parsedStack?: Frame[] }[];
}
export type MapEntry = { key: string; value: FieldValue };
type Frame = { method?: string; fileName?: string; line?: number };

const INTERNAL = SPAN_KINDS.indexOf("internal");
const SERVER = SPAN_KINDS.indexOf("server");
const CLIENT = SPAN_KINDS.indexOf("client");
/** The SeverityLevel of an exception that states none. */
const ERROR_LEVEL = 4;
/** OTLP's severity number for each SeverityLevel. Verbose stands for both trace and debug. */
const SEVERITY_NUMBERS = [0, 5, 9, 13, 17, 21];
/** The Azure Monitor exporters' mapping, reversed. */
export const MAPPINGS: Record<ItemKindName, (data: Telemetry) => Mapped> = {
  "appinsights/requests": (data) =>
    span(data, SERVER, {
      ...pickAndRename(data, { url: "url.full", source: "ai.source" }),
      ...statusCode(data.responseCode),
    }),
  "appinsights/dependencies"(data) {
    const type = (data.type as string | undefined) ?? "";
    const dataKey = keyForData(type);
    return span(data, type.startsWith("InProc") ? INTERNAL : CLIENT, {
      ...pickAndRename(data, { target: "server.address", data: dataKey, type: "ai.type" }),
      ...(dataKey === "url.full" ? statusCode(data.resultCode) : pickAndRename(data, { resultCode: "ai.result_code" })),
    });
  },
  "appinsights/pageviews": (data) =>
    span(
      { ...data, success: true },
      INTERNAL,
      pickAndRename(data, { url: "url.full", referrerUri: "ai.referrer_uri" }),
    ),
  "appinsights/traces": (data) => log(data, data.message, {}),
  "appinsights/events": (data) => log(data, data.name, pickAndRename(data, { name: "microsoft.custom_event.name" })),
  "appinsights/availability"(data) {
    const names = ["id", "name", "duration", "runLocation", "message"];
    const keys = Object.fromEntries(names.map((name) => [name, `microsoft.availability.${name}`]));
    return log(data, data.name, {
      ...pickAndRename(data, keys),
      "microsoft.availability.success": data.success === true,
    });
  },
  "appinsights/exceptions"(data) {
    const [outermost = {}] = data.exceptions ?? [];
    return log({ ...data, severityLevel: data.severityLevel || ERROR_LEVEL }, outermost.message, {
      ...pickAndRename(outermost, { typeName: "exception.type", message: "exception.message" }),
      ...pickAndRename(data, { problemId: "ai.problem_id" }),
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
      attributes: pickAndRename({ metricNamespace }, { metricNamespace: "ai.metric_namespace" }),
    };
  },
};

/** The attribute that holds a dependency's `data`, which is a URL or a statement for some types of dependency. */
function keyForData(type: string): string {
  if (/^(http|ajax|fetch)/i.test(type)) return "url.full";
  return /sql/i.test(type) ? "db.query.text" : "ai.data";
}

function span({ name, success }: Telemetry, kind: number, attributes: ItemAttributes): Mapped {
  return {
    signal: "spans",
    record: { name, kind, status: success ? undefined : { code: SPAN_STATUSES.indexOf("error") } },
    attributes,
  };
}

function log({ severityLevel = 0 }: Telemetry, body: unknown, attributes: ItemAttributes): Mapped {
  return {
    signal: "logs",
    record: { body: { stringValue: body ?? "" }, severityNumber: SEVERITY_NUMBERS[severityLevel] },
    attributes,
  };
}

/** The fields that hold something, each under another name. */
export function pickAndRename(fields: Record<string, unknown>, keys: Record<string, string>): ItemAttributes {
  return Object.fromEntries(
    Object.entries(keys).flatMap(([name, key]) => (fields[name] ? [[key, fields[name] as FieldValue]] : [])),
  );
}

function statusCode(code: unknown): ItemAttributes {
  return /^[1-5]\d\d$/.test(String(code))
    ? { "http.response.status_code": Number(code) }
    : pickAndRename({ code }, { code: "ai.result_code" });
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
