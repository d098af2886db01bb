import type { ReflectList, ReflectMessage } from "@bufbuild/protobuf/reflect";
import type { KeySetProperty, KeyValueProperty } from "../../gen/odddotnet/proto/common/v1/common_pb";
import { type Field, fieldOf, type Layout } from "../codec/wire/layout";
import { invalid } from "../common/refusal";
import { RELATIONS } from "../common/terms/clause";
import { clip, printable } from "../common/text/quote";
import { ANY_VALUE, MAX_NESTING, RESOURCE, SCOPE } from "../intake/otlp/common-messages";
import { Context } from "../intake/otlp/records";
import { isProperty, readComparison } from "./comparison";
import type { Condition, DerivedName, ValueComparison } from "./condition";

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
interface FilterContext {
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
  at: FilterContext,
  read: (item: ReflectMessage, at: FilterContext) => Condition,
): Condition[] {
  return [...list].map((item, i) => read(item as ReflectMessage, { ...at, path: `${at.path}[${i}]` }));
}

/** The members of a message that holds one list, such as an OrFilter or an ArrayValueProperty. */
function readMembers(holder: ReflectMessage, at: FilterContext, read: typeof readFilter): Condition[] {
  const [field] = holder.fields;
  const members = readList(holder.get(field) as ReflectList, { ...at, path: `${at.path}.${field.jsonName}` }, read);
  if (members.length === 0) throw invalid(at.path, `is empty; give it at least one of ${field.jsonName}`);
  return members;
}

/** Any message that is a choice of one condition: Where, PropertyFilter, EventFilter, AnyValueProperty and so on. */
function readFilter(filter: ReflectMessage, outer: FilterContext): Condition {
  const chosen = filter.oneofCase(filter.oneofs[0]);
  if (chosen === undefined) {
    throw invalid(outer.path, `is empty; set one of ${filter.oneofs[0].fields.map((f) => f.jsonName).join(", ")}`);
  }
  const at = { ...outer, path: `${outer.path}.${chosen.jsonName}` };
  const value = filter.get(chosen);
  if (typeof value === "boolean") return readFlag(chosen.name, value, at);
  const condition = readChoice(chosen.name, value as ReflectMessage, at);
  const { label } = filter.message as { label?: string };
  return label ? { ...condition, label: printable(clip(label, 300)) } : condition;
}

function readChoice(name: string, value: ReflectMessage, at: FilterContext): Condition {
  if (name === "property") {
    const isItem = at.subject.fields.some((field) => field.name === "envelope");
    return isItem ? readField(at.subject.fields[0], value, at) : readFilter(value, at);
  }
  if (name === "not") return { kind: "not", member: readFilter(value, deeper(at, "logicDepth")) };
  if (name === "and" || name === "or") return group(name, readMembers(value, deeper(at, "logicDepth"), readFilter));
  if (name === "deep") return { kind: "deep", member: readFilter(value, deeper(at, "logicDepth")) };
  if (name === "point") return { kind: "point", member: readChoice("and", value, at) };
  if (name === "any") return { kind: "anywhere", layout: at.subject, comparison: readComparison(value, at.path) };
  if (name === "attribute_keys") {
    const keys = new Set((value.message as KeySetProperty).keys);
    return { kind: "keys", field: fieldOf(at.subject, "attributes"), keys };
  }
  const relation = RELATIONS.find((candidate) => candidate === name);
  if (relation !== undefined) return { kind: "related", relation, member: readChoice("and", value, at) };
  const { context, layout } = CONTEXTS[name] ?? {};
  if (context !== undefined) {
    const member: Condition = layout
      ? readFilter(value, { ...at, subject: layout })
      : { kind: "text", comparison: readComparison(value, at.path) };
    return { kind: "context", context, member };
  }
  const names = [name, `${name}s`, RENAMED[name]];
  const field = at.subject.fields.find((candidate) => names.includes(candidate.name));
  if (field !== undefined) return readField(field, value, at);
  const comparison = readComparison(value, at.path);
  return { kind: "derived", name: name as DerivedName, layout: at.subject, comparison };
}

function readField(field: Field, value: ReflectMessage, at: FilterContext): Condition {
  if (isProperty(value) || field.message === undefined) {
    return compared(field, readComparison(value, at.path));
  }
  if (field.isMap) {
    const comparison = readComparison(value.get(value.desc.field.value) as ReflectMessage, `${at.path}.value`);
    const key = value.get(value.desc.field.key) as string;
    return { kind: "entry", field, key, reach: "exact", member: { kind: "text", comparison } };
  }
  const within = (member: Condition): Condition => ({ kind: "within", field, required: field.optional, member });
  if (at.subject === ANY_VALUE) {
    // With no members, it still says that the value is an array, or a map.
    if ((value.get(value.fields[0]) as ReflectList).size === 0) return within(ALWAYS);
    const values = fieldOf(field.message, "values");
    const inner = deeper(at, "valueDepth");
    return within(
      field.name === "array_value" ? readElements(values, value, inner) : readEntries(values, value, inner),
    );
  }
  if (value.desc.name === "KeyValueListProperty") return readEntries(field, value, at);
  if (field.message === ANY_VALUE)
    return readAttributeOrBody(value, at, (member) => ({ kind: "within", field, required: true, member }));
  return within(readFilter(value, { ...at, subject: field.message }));
}

/** Clients without `root` ask for an empty parent id, and some senders write that one as zeros. */
function compared(field: Field, comparison: ValueComparison): Condition {
  const asksForRoot = field.name === "parent_span_id" && comparison.type === "bytes" && comparison.value.length === 0;
  return asksForRoot ? derivedIs("root", field.parent, comparison.op === "=") : { kind: "compare", field, comparison };
}

function readElements(field: Field, array: ReflectMessage, outer: FilterContext): Condition {
  const readElement = (element: ReflectMessage, at: FilterContext): Condition => {
    return { kind: "within", field, required: true, member: readFilter(element, at) };
  };
  return group("and", readMembers(array, outer, readElement));
}

function readEntries(field: Field, list: ReflectMessage, outer: FilterContext): Condition {
  const readEntry = (entry: ReflectMessage, at: FilterContext): Condition => {
    const property = entry.message as KeyValueProperty;
    const value = entry.get(entry.desc.field.value) as ReflectMessage;
    return readAttributeOrBody(value, { ...at, path: `${at.path}.value` }, (member) => ({
      kind: "entry",
      field,
      key: property.key,
      reach: reachOf(property),
      member,
    }));
  };
  return group("and", readMembers(list, outer, readEntry));
}

function reachOf({ anyKey, nested }: KeyValueProperty): "any" | "path" | "exact" {
  if (anyKey) return "any";
  return nested ? "path" : "exact";
}

/** The filter on an attribute or a body. Only here can a value be absent, so only here can `exists` be false. */
function readAttributeOrBody(
  filter: ReflectMessage,
  at: FilterContext,
  hold: (member: Condition) => Condition,
): Condition {
  const { exists } = filter.desc.field;
  if (filter.isSet(exists) && filter.get(exists) === false) return { kind: "not", member: hold(ALWAYS) };
  return hold(readFilter(filter, { ...at, subject: ANY_VALUE }));
}

function readFlag(name: string, flag: boolean, { path }: FilterContext): Condition {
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

function deeper(at: FilterContext, depth: "logicDepth" | "valueDepth"): FilterContext {
  if (at[depth] < MAX_NESTING) return { ...at, [depth]: at[depth] + 1 };
  throw invalid(clip(at.path, 200), `nests deeper than ${MAX_NESTING} levels`);
}
