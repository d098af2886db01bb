import type { SignalName } from "../api/signals";
import { suggest } from "../text/nearest";
import { type Clause, faultIn, type FilterJson, labelsOf, parseTerm, type Relation, RELATIONS } from "./clause";
import { FIELDS } from "./fields";
import { insidePart, partFilter, PARTS, termsOfPart } from "./parts";
import { POINT_FIELDS, pointFilter } from "./points";

/** Terms as the `filters` of a query request. Throws a Refusal that names the term at fault. */
export function compileTerms(signal: SignalName, terms: readonly string[]): FilterJson[] {
  return compileClauses(signal, terms.map(parseTerm));
}

export function compileClauses(signal: SignalName, clauses: Clause[]): FilterJson[] {
  for (const clause of clauses) checkField(signal, clause);
  const about = (relation?: Relation): Clause[] => clauses.filter((clause) => clause.relation === relation);
  const filters = ofOneRecord(signal, about(undefined));
  for (const relation of RELATIONS) {
    const members = about(relation);
    if (members.length > 0) filters.push(labelled({ [relation]: { filters: ofOneRecord(signal, members) } }, members));
  }
  return filters;
}

/** Makes one filter for each clause. Clauses that describe the same data point, event or link share one filter. */
function ofOneRecord(signal: SignalName, clauses: Clause[]): FilterJson[] {
  const groups: [Clause[], (members: Clause[]) => FilterJson][] =
    signal === "metrics"
      ? [[clauses.filter((clause) => POINT_FIELDS.includes(nameOf(clause))), pointFilter]]
      : PARTS.map((part) => [termsOfPart(part, clauses), (members) => partFilter(part, insidePart(part, members))]);
  const grouped = new Set(groups.flatMap(([members]) => members));
  return [
    ...clauses
      .filter((clause) => !grouped.has(clause))
      .map((clause) => labelled(FIELDS[signal][nameOf(clause)](clause), [clause])),
    ...groups.filter(([members]) => members.length > 0).map(([members, build]) => labelled(build(members), members)),
  ];
}

function labelled(filter: FilterJson, members: Clause[]): FilterJson {
  return { ...filter, label: labelsOf(members) };
}

function nameOf({ field, key }: Clause): string {
  return key === undefined ? field : `${field}.`;
}

function checkField(signal: SignalName, clause: Clause): void {
  const known = [...Object.keys(FIELDS[signal]), ...(signal === "metrics" ? POINT_FIELDS : [])];
  if (clause.relation !== undefined && signal !== "spans") throw faultIn(clause, "only spans have relatives");
  if (clause.key === "" && clause.typed === undefined) throw faultIn(clause, "the key is missing after the dot");
  if (known.includes(nameOf(clause)) || (signal === "spans" && PARTS.some((part) => part === clause.field))) return;
  if (signal === "metrics" && clause.field === "total")
    throw faultIn(clause, "total is for an assertion, outside and, or and not. To read a total, use metrics.value()");
  if (known.includes(`${clause.field}.`)) throw faultIn(clause, `name a key, as in ${clause.field}.K`);
  throw faultIn(clause, `${signal} have no such field; ${adviceFor(clause, known)}`);
}

function adviceFor({ field, key }: Clause, known: string[]): string {
  if (key === undefined)
    return suggest(
      field,
      known.map((name) => (name === "scope." ? "scope.version" : name.replace(/\.$/, ".K"))),
    );
  // Either a prefix is misspelt, or an attribute's name was written without one.
  const prefix = known.find((name) => name.endsWith(".") && name.startsWith(field.slice(0, 3)));
  return `did you mean "${prefix ?? `${field === "service" ? "resource" : "attr"}.${field}.`}${key}"?`;
}
