import { BARE_VALUE_KEY, SAMPLE_RATE_KEY } from "../../common/api/kinds";
import { TEMPORALITIES } from "../../common/api/plain";
import type { SignalName } from "../../common/api/signals";
import { quote } from "../../common/text/quote";
import { durationNanos, timeNanos, toHexId } from "./ids-and-times";
import { type Fields, type Item, type FieldValue, UNSAMPLED_RATE } from "./item";
import {
  type ItemAttributes,
  type MapEntry,
  type Mapped,
  MAPPINGS,
  pickAndRename,
  type Telemetry,
} from "./otlp-mappings";

const RESOURCE_METRIC = "_OTELRESOURCE_";
const RESOURCE_TAGS = {
  "ai.cloud.role": "service.name",
  "ai.cloud.roleName": "service.name",
  "ai.cloud.roleInstance": "service.instance.id",
  "ai.application.ver": "service.version",
};
const ID_TAGS = ["ai.operation.id", "ai.operation.parentId"];

/** Turns items into OTLP JSON, for the reader of exports to take from there. */
export class OtlpCopy {
  private readonly bySender = new Map<
    string,
    { resource: ItemAttributes; records: Partial<Record<SignalName, string[]>> }
  >();

  constructor(private readonly warn: (problem: string) => void) {}

  add(item: Item): void {
    const resource = pickAndRename(Object.fromEntries(item.tags), RESOURCE_TAGS);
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
      const title = signal[0].toUpperCase() + signal.slice(1);
      const list = signal === "logs" ? "logRecords" : signal;
      const entries = [...this.bySender.values()].flatMap(({ resource, records }) => {
        const described = JSON.stringify({ attributes: toKeyValues(resource) });
        return records[signal]
          ? `{"resource":${described},"scope${title}":[{"${list}":[${records[signal].join()}]}]}`
          : [];
      });
      return entries.length === 0 ? [] : [[signal, Buffer.from(`{"resource${title}":[${entries.join()}]}`)]];
    });
  }

  /** Adds to a mapped record what every kind of item has: its tags, properties, time and ids. */
  private complete(
    { signal, record, attributes: own }: Mapped,
    data: Telemetry,
    { envelope, tags, kind }: Item,
  ): object {
    const links = signal === "spans" ? linksIn(byKey(data.properties)["_MS.links"]) : undefined;
    // Tags differ from item to item, and on a metric would split its series.
    const otherTags = [...tags].filter(
      ([tag]) => signal !== "metrics" && !Object.hasOwn(RESOURCE_TAGS, tag) && !ID_TAGS.includes(tag),
    );
    const attributes = toKeyValues({
      ...Object.fromEntries(otherTags.filter(([, value]) => value !== "")),
      ...own,
      ...(signal !== "metrics" && envelope.sampleRate !== UNSAMPLED_RATE && { [SAMPLE_RATE_KEY]: envelope.sampleRate }),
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
        ? { name, histogram: { aggregationTemporality: TEMPORALITIES.indexOf("delta"), dataPoints } }
        : { name, gauge: { dataPoints }, metadata: toKeyValues({ [BARE_VALUE_KEY]: true }) };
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
      ...record,
      attributes,
      links,
      startTimeUnixNano: timeUnixNano,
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

/** .NET writes the role as `[namespace]/name`. */
function withNamespace(resource: ItemAttributes): ItemAttributes {
  const [, namespace, name] = /^\[(.+)\]\/(.+)$/.exec(String(resource["service.name"])) ?? [];
  return name === undefined ? resource : { ...resource, "service.name": name, "service.namespace": namespace };
}

/** Reads the links in the property `_MS.links`. If that is not a list of links, it stays an attribute. */
function linksIn(json: FieldValue | undefined): object[] | undefined {
  try {
    const links = json === undefined ? undefined : (JSON.parse(String(json)) as { operation_Id: string; id: string }[]);
    return links?.map(({ operation_Id: trace, id }) => ({ traceId: toHexId(trace, 16), spanId: toHexId(id, 8) }));
  } catch {
    return undefined;
  }
}

function byKey(entries: MapEntry[] = []): ItemAttributes {
  return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
}

/** The member of an AnyValue that holds a value of this type. */
function typeOf(value: FieldValue): string {
  if (typeof value === "string") return "stringValue";
  if (typeof value === "boolean") return "boolValue";
  return Number.isSafeInteger(value) ? "intValue" : "doubleValue";
}

function toKeyValues(attributes: ItemAttributes): object[] {
  return Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : { key, value: { [typeOf(value)]: typeof value === "number" ? String(value) : value } },
  );
}
