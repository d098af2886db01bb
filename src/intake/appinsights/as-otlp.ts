import type { ItemKindName } from "../../common/api/kinds";
import type { SignalName } from "../../common/api/signals";
import { quote } from "../../common/text/quote";
import type { Fields, Item, Scalar } from "./item";
import { durationNanos, timeNanos, toHexId } from "./w3c";

type Attributes = Record<string, Scalar | undefined>;

/** A record as OTLP JSON, but with its attributes still by key. */
interface Mapped {
  signal: SignalName;
  record: object;
  attributes: Attributes;
}

/** The telemetry of any kind, as far as it is read here. */
interface Telemetry {
  [text: string]: unknown;
  id?: string;
  name?: string;
  success?: boolean;
  severityLevel?: number;
  properties?: Entry[];
  measurements?: Entry[];
  exceptions?: { typeName?: string; message?: string; stack?: string; parsedStack?: Frame[] }[];
}
type Entry = { key: string; value: Scalar };
type Frame = { method?: string; fileName?: string; line?: number };

const [INTERNAL, SERVER, CLIENT] = [1, 2, 3];
/** By SeverityLevel. Verbose stands for both trace and debug. */
const SEVERITY_NUMBERS = [0, 5, 9, 13, 17, 21];
const RESOURCE_METRIC = "_OTELRESOURCE_";
const RESOURCE_TAGS = {
  "ai.cloud.role": "service.name",
  "ai.cloud.roleName": "service.name",
  "ai.cloud.roleInstance": "service.instance.id",
  "ai.application.ver": "service.version",
};
const ID_TAGS = ["ai.operation.id", "ai.operation.parentId"];

/** The Azure Monitor exporters' mapping, reversed. */
const MAPPINGS: Record<ItemKindName, (data: Telemetry) => Mapped> = {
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

/** Turns items into OTLP JSON, for the reader of exports to take from there. */
export class OtlpCopy {
  private readonly bySender = new Map<
    string,
    { resource: Attributes; records: Partial<Record<SignalName, string[]>> }
  >();

  constructor(private readonly warn: (problem: string) => void) {}

  add(item: Item): void {
    const resource = picked(Object.fromEntries(item.tags), RESOURCE_TAGS);
    const key = JSON.stringify(resource);
    const sender = this.bySender.get(key) ?? { resource: withNamespace(resource), records: {} };
    this.bySender.set(key, sender);
    for (const data of item.records as Telemetry[]) {
      if (item.kind.name === "appinsights/metrics" && data.name === RESOURCE_METRIC) {
        Object.assign(sender.resource, byKey(data.properties));
        continue;
      }
      const mapped = MAPPINGS[item.kind.name](data);
      (sender.records[mapped.signal] ??= []).push(JSON.stringify(this.complete(mapped, data, item)));
    }
  }

  /** For each signal that has records, one request. */
  requests(): [SignalName, Buffer][] {
    return (["spans", "logs", "metrics"] as const).flatMap((signal): [SignalName, Buffer][] => {
      const [title, list] = [signal[0].toUpperCase() + signal.slice(1), signal === "logs" ? "logRecords" : signal];
      const entries = [...this.bySender.values()].flatMap(({ resource, records }) => {
        const described = JSON.stringify({ attributes: toKeyValues(resource) });
        return records[signal]
          ? `{"resource":${described},"scope${title}":[{"${list}":[${records[signal].join()}]}]}`
          : [];
      });
      return entries.length === 0 ? [] : [[signal, Buffer.from(`{"resource${title}":[${entries.join()}]}`)]];
    });
  }

  private complete(
    { signal, record, attributes: own }: Mapped,
    data: Telemetry,
    { envelope, tags, kind }: Item,
  ): object {
    const links = signal === "spans" ? linksIn(byKey(data.properties)["_MS.links"]) : undefined;
    // Tags differ from item to item, and on a metric would split its series.
    const otherTags = [...tags].filter(
      ([tag]) => signal !== "metrics" && !(tag in RESOURCE_TAGS) && !ID_TAGS.includes(tag),
    );
    const attributes = toKeyValues({
      ...Object.fromEntries(otherTags.filter(([, value]) => value !== "")),
      ...own,
      ...byKey(data.measurements),
      ...byKey(data.properties),
      ...(links && { "_MS.links": undefined }),
    });
    const start = this.read("time", envelope, timeNanos) ?? BigInt(Date.now()) * 1_000_000n;
    const timeUnixNano = String(start);
    if (signal === "metrics") {
      const { name, isHistogram, point } = record as { name: string; isHistogram: boolean; point: object };
      const dataPoints = [{ ...point, attributes, timeUnixNano }];
      return isHistogram
        ? { name, histogram: { aggregationTemporality: 1, dataPoints } }
        : { name, gauge: { dataPoints } };
    }
    const [operation, parent] = ID_TAGS.map((tag) => tags.get(tag) || undefined);
    if (signal === "logs")
      return {
        ...record,
        attributes,
        timeUnixNano,
        traceId: operation && toHexId(operation, 16),
        spanId: parent && toHexId(parent, 8),
      };
    const id = data.id || JSON.stringify([envelope, data]);
    // Classic SDKs give the item that begins an operation that operation as its parent.
    const isRoot = parent === id || (parent === operation && kind.name !== "appinsights/dependencies");
    return {
      ...{ ...record, attributes, links, startTimeUnixNano: timeUnixNano },
      endTimeUnixNano: String(start + (this.read("duration", data as Fields, durationNanos) ?? 0n)),
      traceId: toHexId(operation ?? id, 16),
      spanId: toHexId(id, 8),
      parentSpanId: isRoot ? undefined : parent && toHexId(parent, 8),
    };
  }

  private read(name: string, fields: Fields, parse: (text: string) => bigint | undefined): bigint | undefined {
    const text = fields[name] as string | undefined;
    const nanos = text ? parse(text) : undefined;
    if (text && nanos === undefined)
      this.warn(`its ${name} ${quote(text, 40)} cannot be read, so its OTLP copy lacks it`);
    return nanos;
  }
}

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
function picked(fields: Record<string, unknown>, keys: Record<string, string>): Attributes {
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

/** .NET writes the role as `[namespace]/name`. */
function withNamespace(resource: Attributes): Attributes {
  const [, namespace, name] = /^\[(.+)\]\/(.+)$/.exec(String(resource["service.name"])) ?? [];
  return name === undefined ? resource : { ...resource, "service.name": name, "service.namespace": namespace };
}

/** Undefined unless it is such a list, and the property then stays an attribute. */
function linksIn(json: Scalar | undefined): object[] | undefined {
  try {
    const links = json === undefined ? undefined : (JSON.parse(String(json)) as { operation_Id: string; id: string }[]);
    return links?.map(({ operation_Id: trace, id }) => ({ traceId: toHexId(trace, 16), spanId: toHexId(id, 8) }));
  } catch {
    return undefined;
  }
}

function byKey(entries: Entry[] = []): Attributes {
  return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
}

function toKeyValues(attributes: Attributes): object[] {
  const typeOf = (value: Scalar): string =>
    typeof value === "string"
      ? "stringValue"
      : typeof value === "boolean"
        ? "boolValue"
        : Number.isSafeInteger(value)
          ? "intValue"
          : "doubleValue";
  return Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : { key, value: { [typeOf(value)]: typeof value === "number" ? String(value) : value } },
  );
}
