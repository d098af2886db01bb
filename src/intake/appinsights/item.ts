import { TelemetryContextSchema } from "../../../gen/odddotnet/proto/appinsights/v1/telemetry_pb";
import { type Field, type Layout, layoutOf } from "../../codec/wire/layout";
import { parseInteger } from "../../common/text/decimal";
import type { JsonNode } from "./json-node";
import { ITEM_KINDS, ItemField, type ItemKind } from "./kinds";

/** A message's fields by their JSON names. A map is a list of its entries. */
export interface Fields {
  [jsonName: string]: FieldValue | Fields | Fields[] | undefined;
}
export type FieldValue = string | number | boolean;

/** One envelope, read. */
export interface Item {
  kind: ItemKind;
  envelope: Fields & { sampleRate?: number };
  tags: Map<string, string>;
  /** The item's telemetry. A metric item has a record for each of its elements, and any other item has one. */
  records: Fields[];
}

/** The `sampleRate` of a sender that keeps every item. */
export const UNSAMPLED_RATE = 100;

/** The kinds by their `baseType` in lower case, since SDKs differ in case: the browser's writes `PageviewData`. */
const BY_BASE_TYPE = new Map(Object.values(ITEM_KINDS).map((kind) => [kind.baseType.toLowerCase(), kind]));
const SEVERITIES = ["verbose", "information", "warning", "error", "critical"];
const RENAMED: Record<string, string | undefined> = { metricNamespace: "ns" };
/** The tags that SDKs send for a context field under another name than the field's own. */
const OTHER_TAGS: Record<string, string | undefined> = {
  "ai.cloud.roleName": "ai.cloud.role",
  "ai.user.authenticatedId": "ai.user.authUserId",
  "ai.application.version": "ai.application.ver",
};

/**
 * Reads one envelope. If its type is not one that is stored, this returns the type's name. Throws a Refusal with the
 * path to whatever is wrong.
 */
export function readItem(root: JsonNode): Item | string {
  const type = root.get("data").get("baseType");
  const data = root.get("data").get("baseData");
  if (!type.isSet) throw type.fault("is missing");
  const kind = BY_BASE_TYPE.get(type.text().toLowerCase());
  if (kind === undefined) return type.text();
  if (!data.isSet) throw data.fault("is missing");
  const layout = kind.stored.byNumber[ItemField.Telemetry]?.message as Layout;
  const tags = new Map(uniqueEntries(root.get("tags")).map(([key, node]) => [key, node.text()]));
  const envelope = {
    instrumentationKey: root.get("iKey").text(),
    time: root.get("time").text(),
    sampleRate: readSampleRate(root.get("sampleRate")),
    ...contextOf(tags),
  };
  if (kind.name !== "appinsights/metrics") return { kind, envelope, tags, records: [readFields(layout, data)] };
  const { properties } = readFields(layout, data, ["properties"]);
  const records = data
    .get("metrics")
    .list()
    .map((metric) => ({ count: 1, ...readFields(layout, metric), properties }));
  if (records.length === 0) throw data.get("metrics").fault("is empty");
  return { kind, envelope, tags, records };
}

/** A rate that cannot be read is no reason to reject the item. */
function readSampleRate(stated: JsonNode): number | undefined {
  const rate = stated.isSet ? Number(stated.asText()) : NaN;
  return rate > 0 && rate <= UNSAMPLED_RATE ? rate : undefined;
}

function readFields({ fields }: Layout, node: JsonNode, only?: string[]): Fields {
  const read: Fields = {};
  for (const field of fields) {
    const member = node.get(RENAMED[field.jsonName] ?? field.jsonName);
    if (member.isSet && only?.includes(field.name) !== false) read[field.jsonName] = readValue(field, member);
  }
  return read;
}

function readValue({ type, message, isMap }: Field, node: JsonNode): Fields[string] {
  if (message !== undefined && !isMap) return node.list().map((element) => readFields(message, element));
  if (message !== undefined) {
    const isText = message.fields[1].type === "string";
    return uniqueEntries(node).map(([key, value]) => ({ key, value: isText ? value.asText() : value.number() }));
  }
  if (type === "string") return node.text();
  if (type === "double") return node.number();
  const word = node.text("one value").toLowerCase();
  // The only enum is SeverityLevel. Its numbers are one higher than the SDKs', since zero stands for "unspecified".
  if (type === "enum") return (/^[0-4]$/.test(word) ? Number(word) : SEVERITIES.indexOf(word)) + 1;
  if (type === "bool") {
    if (word !== "true" && word !== "false") throw node.mistyped("true or false");
    return word === "true";
  }
  const whole = Number(parseInteger(word) ?? NaN);
  if (whole !== (whole | 0)) throw node.mistyped("a whole number of 32 bits");
  return whole;
}

function uniqueEntries(node: JsonNode): [string, JsonNode][] {
  const entries = node.entries();
  const keys = new Set<string>();
  for (const [key, value] of entries) {
    if (keys.has(key)) throw value.fault("is given twice");
    keys.add(key);
  }
  return entries;
}

/** The tag `ai.G.F` is `context.G.F`. Every group is present, even if it is empty. */
function contextOf(tags: Map<string, string>): Fields {
  const left = new Map(tags);
  const context: Fields = {};
  for (const group of layoutOf(TelemetryContextSchema).fields) {
    const fields: Fields = {};
    context[group.jsonName] = fields;
    for (const { jsonName, type } of group.message?.fields ?? []) {
      const own = `ai.${group.name}.${jsonName}`;
      const tag = [OTHER_TAGS[own] ?? own, own].find((name) => tags.has(name));
      if (tag === undefined) continue;
      fields[jsonName] = type === "bool" ? tags.get(tag)?.toLowerCase() === "true" : tags.get(tag);
      left.delete(tag);
    }
  }
  return { context, otherTags: [...left].map(([key, value]) => ({ key, value })) };
}
