import type { ReflectList, ReflectMessage } from "@bufbuild/protobuf/reflect";
import type { KeySetProperty, KeyValueProperty } from "../../gen/odddotnet/proto/common/v1/common_pb";
import { type Field, fieldOf, type Layout } from "../codec/wire/layout";
import { invalid } from "../common/refusal";
import { RELATIONS } from "../common/terms/clause";
import { clip, printable } from "../common/text/quote";
import { ANY_VALUE, MAX_NESTING, RESOURCE, SCOPE } from "../intake/otlp/common-messages";
import { Context } from "../intake/otlp/records";
import { isProperty, readComparison } from "./comparison";
import type { Comparison, Condition, DerivedName } from "./condition";

/** Filters mirror OTLP's field names, but for these, and for repeated fields, which they name in the singular. */
const RENAMED: Record<string, string | undefined> = {
  value_as_int: "as_int",
  value_as_double: "as_double",
  byte_string_value: "bytes_value",
  metric_value: "value",
  exception_details: "exceptions",
};

const CONTEXTS: Record<string, { context: Context; layout?: Layout } | undefined> = {
  resource: { context: Context.Resource, layout: RESOURCE },
  instrumentation_scope: { context: Context.Scope, layout: SCOPE },
  resource_schema_url: { context: Context.ResourceSchemaUrl },
  instrumentation_scope_schema_url: { context: Context.ScopeSchemaUrl },
};

const ALWAYS: Condition = { kind: "always" };

/** Where in the request a filter stands, and which message it is about. */
interface Place {
  path: string;
  subject: Layout;
  /** How many `and`, `or`, `not` and relatives it is inside, and how many arrays and maps. */
  logicDepth: number;
  valueDepth: number;
}

/**
 * Pairs a request's filters with the fields of `subject` by name, so that no filter message needs code of its own.
 * Refuses a filter that cannot mean anything, with the path to it.
 */
export function readFilters(filters: ReflectList, subject: Layout): Condition[] {
  return readList(filters, { path: "filters", subject, logicDepth: 0, valueDepth: 0 }, readFilter);
}

function readList(
  list: ReflectList,
  place: Place,
  read: (item: ReflectMessage, place: Place) => Condition,
): Condition[] {
  return [...list].map((item, i) => read(item as ReflectMessage, { ...place, path: `${place.path}[${i}]` }));
}

/** The members of a message that holds one list, such as an OrFilter or an ArrayValueProperty. */
function readMembers(holder: ReflectMessage, place: Place, read: typeof readFilter): Condition[] {
  const [field] = holder.fields;
  const members = readList(
    holder.get(field) as ReflectList,
    { ...place, path: `${place.path}.${field.jsonName}` },
    read,
  );
  if (members.length === 0) throw invalid(place.path, `is empty; give it at least one of ${field.jsonName}`);
  return members;
}

/** Any message that is a choice of one condition: Where, PropertyFilter, EventFilter, AnyValueProperty and so on. */
function readFilter(filter: ReflectMessage, outer: Place): Condition {
  const chosen = filter.oneofCase(filter.oneofs[0]);
  if (chosen === undefined) {
    throw invalid(outer.path, `is empty; set one of ${filter.oneofs[0].fields.map((f) => f.jsonName).join(", ")}`);
  }
  const place = { ...outer, path: `${outer.path}.${chosen.jsonName}` };
  const value = filter.get(chosen);
  if (typeof value === "boolean") return readFlag(chosen.name, value, place);
  const condition = readChoice(chosen.name, value as ReflectMessage, place);
  const { label } = filter.message as { label?: string };
  return label ? { ...condition, label: printable(clip(label, 300)) } : condition;
}

function readChoice(name: string, value: ReflectMessage, place: Place): Condition {
  if (name === "property") {
    const isItem = place.subject.fields.some((field) => field.name === "envelope");
    return isItem ? readField(place.subject.fields[0], value, place) : readFilter(value, place);
  }
  if (name === "not") return { kind: "not", member: readFilter(value, deeper(place, "logicDepth")) };
  if (name === "and" || name === "or") return group(name, readMembers(value, deeper(place, "logicDepth"), readFilter));
  if (name === "deep") return { kind: "deep", member: readFilter(value, deeper(place, "logicDepth")) };
  if (name === "point") return { kind: "point", member: readChoice("and", value, place) };
  if (name === "any") return { kind: "anywhere", layout: place.subject, comparison: readComparison(value, place.path) };
  if (name === "attribute_keys") {
    const keys = new Set((value.message as KeySetProperty).keys);
    return { kind: "keys", field: fieldOf(place.subject, "attributes"), keys };
  }
  const relation = RELATIONS.find((candidate) => candidate === name);
  if (relation !== undefined) return { kind: "related", relation, member: readChoice("and", value, place) };
  const { context, layout } = CONTEXTS[name] ?? {};
  if (context !== undefined) {
    const member: Condition = layout
      ? readFilter(value, { ...place, subject: layout })
      : { kind: "text", comparison: readComparison(value, place.path) };
    return { kind: "context", context, member };
  }
  const names = [name, `${name}s`, RENAMED[name]];
  const field = place.subject.fields.find((candidate) => names.includes(candidate.name));
  if (field !== undefined) return readField(field, value, place);
  const comparison = readComparison(value, place.path);
  return { kind: "derived", name: name as DerivedName, layout: place.subject, comparison };
}

function readField(field: Field, value: ReflectMessage, place: Place): Condition {
  if (isProperty(value) || field.message === undefined) {
    return compared(field, readComparison(value, place.path));
  }
  if (field.isMap) {
    const comparison = readComparison(value.get(value.desc.field.value) as ReflectMessage, `${place.path}.value`);
    const key = value.get(value.desc.field.key) as string;
    return { kind: "entry", field, key, reach: "exact", member: { kind: "text", comparison } };
  }
  const within = (member: Condition): Condition => ({ kind: "within", field, required: field.optional, member });
  if (place.subject === ANY_VALUE) {
    // With no members, it still says that the value is an array, or a map.
    if ((value.get(value.fields[0]) as ReflectList).size === 0) return within(ALWAYS);
    const values = fieldOf(field.message, "values");
    const inner = deeper(place, "valueDepth");
    return within(
      field.name === "array_value" ? readElements(values, value, inner) : readEntries(values, value, inner),
    );
  }
  if (value.desc.name === "KeyValueListProperty") return readEntries(field, value, place);
  if (field.message === ANY_VALUE)
    return readHeld(value, place, (member) => ({ kind: "within", field, required: true, member }));
  return within(readFilter(value, { ...place, subject: field.message }));
}

/** Clients without `root` ask for an empty parent id, and some senders write that one as zeros. */
function compared(field: Field, comparison: Comparison): Condition {
  const asksForRoot = field.name === "parent_span_id" && comparison.type === "bytes" && comparison.value.length === 0;
  return asksForRoot ? derivedIs("root", field.parent, comparison.op === "=") : { kind: "compare", field, comparison };
}

function readElements(field: Field, array: ReflectMessage, outer: Place): Condition {
  const readElement = (element: ReflectMessage, place: Place): Condition => {
    return { kind: "within", field, required: true, member: readFilter(element, place) };
  };
  return group("and", readMembers(array, outer, readElement));
}

function readEntries(field: Field, list: ReflectMessage, outer: Place): Condition {
  const readEntry = (entry: ReflectMessage, place: Place): Condition => {
    const { key, nested, anyKey } = entry.message as KeyValueProperty;
    const value = entry.get(entry.desc.field.value) as ReflectMessage;
    return readHeld(value, { ...place, path: `${place.path}.value` }, (member) => ({
      kind: "entry",
      field,
      key,
      reach: anyKey ? "any" : nested ? "path" : "exact",
      member,
    }));
  };
  return group("and", readMembers(list, outer, readEntry));
}

/** The filter on an attribute or a body. Only here can a value be absent, so only here can `exists` be false. */
function readHeld(filter: ReflectMessage, place: Place, hold: (member: Condition) => Condition): Condition {
  const { exists } = filter.desc.field;
  if (filter.isSet(exists) && filter.get(exists) === false) return { kind: "not", member: hold(ALWAYS) };
  return hold(readFilter(filter, { ...place, subject: ANY_VALUE }));
}

function readFlag(name: string, flag: boolean, { path }: Place): Condition {
  if (name === "is_empty") return derivedIs(name, ANY_VALUE, flag);
  if (flag) return ALWAYS;
  throw invalid(path, "can be false only directly on an attribute or a body");
}

function derivedIs(name: DerivedName, layout: Layout, flag: boolean): Condition {
  return { kind: "derived", name, layout, comparison: { type: "number", op: "=", value: Number(flag) } };
}

function group(kind: "and" | "or", members: Condition[]): Condition {
  return members.length === 1 ? members[0] : { kind, members };
}

function deeper(place: Place, depth: "logicDepth" | "valueDepth"): Place {
  if (place[depth] < MAX_NESTING) return { ...place, [depth]: place[depth] + 1 };
  throw invalid(clip(place.path, 200), `nests deeper than ${MAX_NESTING} levels`);
}
