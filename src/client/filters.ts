import type { SignalName } from "../common/api/signals";
import { type Clause, type FilterJson, labelsOf, RELATIONS } from "../common/terms/clause";
import { compileClauses, compileTerms } from "../common/terms/compile";
import { type Part, partFilter } from "../common/terms/parts";
import { joinTerms, splitTerms } from "../common/terms/line";
import { allOf } from "../common/terms/properties";
import { suggest } from "../common/text/nearest";
import type { Test } from "./comparisons";
import { entriesOf, isPlainObject, isScalar, labelOf, testsOf, typedProperty, wrong } from "./value-filters";

const COMMON_KEYS = [
  "attributes",
  "resource",
  "service",
  "scope",
  "scopeVersion",
  "attributeKeys",
  "any",
  "and",
  "or",
  "not",
];
const POINT_KEYS = ["attributes", "attributeKeys", "exemplar", "value", "count", "sum"];

/** The fields that a record may lack, and that `ne` therefore asks to be there. */
const OPTIONAL_FIELD = /_id$|^(severity|severity_text|event_name|trace_state|status_message|scope\.version)$/;

/** Most keys are a term's field in camel case. */
const KEYS: Record<SignalName, string[]> = {
  spans: [
    "name",
    "traceId",
    "spanId",
    "parentSpanId",
    "traceState",
    "kind",
    "status",
    "statusMessage",
    "durationMs",
    "root",
    "event",
    "link",
    "error",
    "dropped",
    "sampleRate",
    ...RELATIONS,
  ],
  metrics: [
    "name",
    "description",
    "unit",
    "type",
    "temporality",
    "monotonic",
    "value",
    "count",
    "sum",
    "total",
    "exemplar",
  ],
  logs: ["body", "severity", "severityText", "eventName", "traceId", "spanId", "error", "dropped", "sampleRate"],
  profiles: ["profileId", "sampleType", "traceId"],
};

const PART_KEYS = {
  event: ["name", "attributes"],
  link: ["traceId", "spanId", "attributes"],
  exemplar: ["traceId", "spanId", "attributes"],
};

export function keysOfFilter(signal: SignalName): string[] {
  return [...KEYS[signal], ...COMMON_KEYS];
}

/** The terms of a filter that is a line of them or a list of them. Any other filter gives undefined. */
export function termsIn(filter: unknown): string[] | undefined {
  if (typeof filter === "string") return splitTerms(filter);
  return Array.isArray(filter) && filter.every((term) => typeof term === "string") ? filter : undefined;
}

/** A filter object, or terms, as the `filters` of a query request. */
export function toFilters(signal: SignalName, filter: unknown): FilterJson[] {
  const terms = termsIn(filter);
  if (terms !== undefined) return compileTerms(signal, terms);
  if (isPlainObject(filter) && Object.keys(filter).length === 0) return [];
  return signal === "metrics" ? ofOnePoint(filter) : fromObject(signal, filter, "filter");
}

/** Every key of a data point describes the same one, however deep in `and`, `or` and `not` it stands. */
function ofOnePoint(filter: unknown): FilterJson[] {
  const filters = fromObject("metrics", filter, "filter");
  const entries = Object.entries(filter as object);
  const ofPoint = entries.filter(isAboutPoint);
  if (ofPoint.every(([key]) => POINT_KEYS.includes(key))) return filters;
  const compile = (some: [string, unknown][]): FilterJson[] =>
    some.length === 0 ? [] : fromObject("metrics", Object.fromEntries(some), "filter");
  const members = compile(ofPoint);
  return [
    ...compile(entries.filter((entry) => !ofPoint.includes(entry))),
    { point: { filters: members }, label: labelsOf(members) },
  ];
}

function isAboutPoint([key, value]: [string, unknown]): boolean {
  if (key !== "and" && key !== "or" && key !== "not") return POINT_KEYS.includes(key);
  return [value].flat().some((member) => Object.entries(member as object).some(isAboutPoint));
}

function fromObject(signal: SignalName, filter: unknown, outerPath: string): FilterJson[] {
  const clauses: Clause[] = [];
  const groups: FilterJson[] = [];
  for (const [key, value] of knownEntries(filter, keysOfFilter(signal), outerPath)) {
    const path = `${outerPath}.${key}`;
    if (key === "and") groups.push(...membersOf(signal, value, path).flat());
    else if (key === "or") groups.push(alternatives(membersOf(signal, value, path)));
    else if (key === "link" || (key === "event" && isPlainObject(value))) groups.push(part(key, value, path));
    else if (key !== "not" && !RELATIONS.some((relation) => relation === key))
      clauses.push(...clausesOf(key, value, path));
    else {
      const filters = fromObject(signal, value, path);
      groups.push({ [key]: key === "not" ? allOf(filters) : { filters }, label: `${key}(${labelsOf(filters)})` });
    }
  }
  return [...compileClauses(signal, clauses), ...groups];
}

function knownEntries(filter: unknown, known: string[], path: string): [string, unknown][] {
  const entries = entriesOf(filter, path);
  const unknown = entries.find(([key]) => !known.includes(key))?.[0];
  if (unknown !== undefined) throw wrong(`${path}.${unknown}`, `is unknown; ${suggest(unknown, known)}`);
  return entries;
}

function membersOf(signal: SignalName, value: unknown, path: string): FilterJson[][] {
  if (!Array.isArray(value) || value.length === 0) throw wrong(path, "must be a list of at least one filter");
  return value.map((member, i) => fromObject(signal, member, `${path}[${i}]`));
}

function alternatives(members: FilterJson[][]): FilterJson {
  return { or: { filters: members.map(allOf) }, label: `(${members.map(labelsOf).join(" or ")})` };
}

function clausesOfPart(name: Part, filter: unknown, path: string): Clause[] {
  return knownEntries(filter, PART_KEYS[name], path).flatMap(([key, value]) => clausesOf(key, value, `${path}.${key}`));
}

/** As the terms `exemplar.trace_id` and so on would be read, so that they join the others on the same data point. */
function exemplarClauses(filter: unknown, path: string): Clause[] {
  return clausesOfPart("exemplar", filter, path).map((clause) => ({
    ...clause,
    label: clause.label.replace(/^!?/, "$&exemplar."),
    field: "exemplar",
    key: clause.key === undefined ? clause.field : `${clause.field}.${clause.key}`,
  }));
}

function keysClause(keys: unknown, path: string): Clause {
  if (!Array.isArray(keys) || !keys.every((key) => typeof key === "string"))
    throw wrong(path, "must be a list of strings");
  const label = keys.length === 0 ? "!keys" : joinTerms([`keys=${keys.join()}`]);
  return { label, field: "keys", op: "=", text: "", typed: { keys } };
}

function part(name: Part, filter: unknown, path: string): FilterJson {
  const clauses = clausesOfPart(name, filter, path);
  return { ...partFilter(name, clauses), label: `${name}(${labelsOf(clauses)})` };
}

function clausesOf(key: string, filter: unknown, path: string): Clause[] {
  if (key === "attributeKeys") return [keysClause(filter, path)];
  if (key === "exemplar" && isPlainObject(filter)) return exemplarClauses(filter, path);
  if (key === "scopeVersion")
    return clausesOf("scope.version", filter, path).map((clause) => ({ ...clause, field: "scope", key: "version" }));
  if (key === "body") return typedClauses({ field: key }, filter, path);
  if (key === "attributes" || key === "resource") {
    const field = key === "resource" ? key : "attr";
    return entriesOf(filter, path).flatMap(([name, value]) =>
      typedClauses({ field, key: name }, value, `${path}.${name}`),
    );
  }
  const field = key === "durationMs" ? "duration" : key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const tests = testsOf(filter, path);
  const needsPresence = OPTIONAL_FIELD.test(field) && tests.some(({ op }) => op === "!=");
  return (needsPresence ? [{ op: "exists" as const }, ...tests] : tests).map(({ op, value = "" }: Test) => {
    if (!isScalar(value)) throw wrong(path, "must be a string, a number, a RegExp or a comparison such as gte(1)");
    const written =
      key === "durationMs" && typeof value !== "string" ? `${Number(Number(value).toFixed(6))}ms` : String(value);
    return { label: labelOf(field, { op, value: key === "durationMs" ? written : value }), field, op, text: written };
  });
}

function typedClauses({ field, key }: Pick<Clause, "field" | "key">, filter: unknown, path: string): Clause[] {
  return testsOf(filter, path).map((test) => {
    const typed = typedProperty(test, path);
    return {
      label: labelOf(key === undefined ? field : `${field}.${key}`, test),
      field,
      key,
      op: test.op,
      text: "",
      typed,
    };
  });
}
