import type { DescField, DescMessage } from "@bufbuild/protobuf";
import type { KindName } from "../common/api/kinds";
import { isSignalName } from "../common/api/signals";
import { type FilterBuilder, flag, operatorOf, type PlaceProperty, shorthand, text } from "../common/terms/builders";
import { asksPresence, type Clause, faultIn, type FilterJson, isPattern, parseTerm } from "../common/terms/clause";
import { compileTerms } from "../common/terms/compile";
import { FIELDS } from "../common/terms/fields";
import { anyOf, doubleProperty, integerProperty, numberIn, property } from "../common/terms/properties";
import { INT32 } from "../common/text/decimal";
import { suggest } from "../common/text/nearest";
import type { Kind } from "./kind";

/** What `error` stands for, in each kind of item that can be one. Every exception is one, and has a time of some sort. */
const ERROR_TERMS: Partial<Record<KindName, string>> = {
  "appinsights/requests": "success=false",
  "appinsights/dependencies": "success=false",
  "appinsights/availability": "success=false",
  "appinsights/traces": "severity_level>=error",
  "appinsights/exceptions": "time~^",
};

/** By the message that a filter's field holds, how a term on it is built. */
const BUILDERS: Record<string, ((place: PlaceProperty, holder: DescMessage) => FilterBuilder) | undefined> = {
  StringProperty: text,
  BoolProperty: flag,
  DoubleProperty: (place) => (clause) => {
    if (!asksPresence(clause)) return place(double(clause));
    const exists = anyOf((["=", "!="] as const).map((op) => place(property("NUMBER", op, 0))));
    return clause.op === "exists" ? exists : { not: exists };
  },
  Int32Property: (place) => (clause) => place(integerProperty(operatorOf(clause), numberIn(clause), INT32)),
  SeverityLevelProperty: (place, holder) => (clause) => {
    const names = holder.field.compare.enum?.values.map(({ localName }) => localName.toLowerCase()) ?? [];
    const level = names.indexOf(clause.text.toLowerCase());
    if (level < 0 || isPattern(clause.op)) throw faultIn(clause, `unknown severity; ${suggest(clause.text, names)}`);
    return place(property("ENUM", operatorOf(clause), level));
  },
  PropertyMapProperty: (place) =>
    inMap(
      place,
      text((value) => value),
      (op) => property("STRING", op, ""),
    ),
  MeasurementMapProperty: (place) => inMap(place, double, (op) => property("NUMBER", op, 0)),
};

export const ITEM_KINDS_WITH_ERRORS = Object.keys(ERROR_TERMS) as KindName[];

/** Terms as the `filters` of a request for any kind. Those on an item name its filters' fields. */
export function filtersOf({ name, queryRequest }: Kind, terms: readonly string[]): FilterJson[] {
  if (isSignalName(name)) return compileTerms(name, terms);
  const { property: own, envelope } = (queryRequest.field.filters.message as DescMessage).field;
  const builds = new Map([own, envelope].flatMap((field) => buildsUnder(field, (filter) => filter, "")));
  builds.set("any", FIELDS.spans.any).set("service", builds.get("context.cloud.role_name") as FilterBuilder);
  const compile = (clause: Clause): FilterJson => {
    const { relation, field, key } = clause;
    const path = [relation, field, key].filter((step) => step !== undefined).join(".");
    const build = builds.get(path) ?? (key && !relation ? builds.get(`${field}.K`) : undefined);
    if (build === undefined) throw faultIn(clause, `${name} have no such field; ${suggest(path, [...builds.keys()])}`);
    return build(clause);
  };
  const errorTerm = ERROR_TERMS[name];
  if (errorTerm !== undefined) builds.set("error", shorthand(compile(parseTerm(errorTerm))));
  return terms.map(parseTerm).map((clause) => ({ ...compile(clause), label: clause.label }));
}

/** The terms on all that lies under one of a filter's fields, each with the path that names it. */
function buildsUnder({ jsonName, message }: DescField, outer: PlaceProperty, path: string): [string, FilterBuilder][] {
  const place: PlaceProperty = (value) => outer({ [jsonName]: value });
  const holder = message as DescMessage;
  const build = BUILDERS[holder.name]?.(place, holder);
  if (build !== undefined) return [[holder.name.endsWith("MapProperty") ? `${path}.K` : path, build]];
  return holder.fields.flatMap((field) => buildsUnder(field, place, (path && `${path}.`) + field.name));
}

function double(clause: Clause): FilterJson {
  return doubleProperty(operatorOf(clause), numberIn(clause));
}

/** A missing key fits no comparison, so a key exists if its value either equals something or does not. */
function inMap(place: PlaceProperty, compare: FilterBuilder, probe: (op: "=" | "!=") => FilterJson): FilterBuilder {
  return (clause) => {
    if (!asksPresence(clause)) return place({ key: clause.key, value: compare(clause) });
    const exists = anyOf((["=", "!="] as const).map((op) => place({ key: clause.key, value: probe(op) })));
    return clause.op === "exists" ? exists : { not: exists };
  };
}
