import type { SignalName } from "../api/signals";
import { suggest } from "../text/nearest";
import { type Clause, faultIn, type FilterJson, labelsOf, parseTerm, RELATIONS } from "./clause";
import { FIELDS } from "./fields";
import { POINT_FIELDS, pointFilter } from "./points";

/** Terms as the `filters` of a query request. Throws a Refusal that names the term at fault. */
export function compileTerms(signal: SignalName, terms: readonly string[]): FilterJson[] {
  return compileClauses(signal, terms.map(parseTerm));
}

export function compileClauses(signal: SignalName, clauses: Clause[]): FilterJson[] {
  for (const clause of clauses) checkField(signal, clause);
  const labelled = (filter: FilterJson, members: Clause[]): FilterJson => ({
    ...filter,
    label: labelsOf(members),
  });
  const build = (clause: Clause): FilterJson => labelled(FIELDS[signal][nameOf(clause)](clause), [clause]);

  const ofPoint = clauses.filter((clause) => signal === "metrics" && POINT_FIELDS.includes(nameOf(clause)));
  const filters = clauses.filter((clause) => clause.relation === undefined && !ofPoint.includes(clause)).map(build);
  if (ofPoint.length > 0) filters.push(labelled(pointFilter(ofPoint), ofPoint));
  for (const relation of RELATIONS) {
    const members = clauses.filter((clause) => clause.relation === relation);
    if (members.length > 0) filters.push(labelled({ [relation]: { filters: members.map(build) } }, members));
  }
  return filters;
}

function nameOf({ field, key }: Clause): string {
  return key === undefined ? field : `${field}.`;
}

function checkField(signal: SignalName, clause: Clause): void {
  const known = [...Object.keys(FIELDS[signal]), ...(signal === "metrics" ? POINT_FIELDS : [])];
  if (clause.relation !== undefined && signal !== "spans") throw faultIn(clause, "only spans have relatives");
  if (clause.key === "" && clause.typed === undefined) throw faultIn(clause, "the key is missing after the dot");
  if (known.includes(nameOf(clause))) return;
  if (known.includes(`${clause.field}.`)) throw faultIn(clause, `name a key, as in ${clause.field}.K`);
  throw faultIn(clause, `${signal} have no such field; ${adviceFor(clause, known)}`);
}

function adviceFor({ field, key }: Clause, known: string[]): string {
  if (key === undefined)
    return suggest(
      field,
      known.map((name) => name.replace(/\.$/, ".K")),
    );
  // Either a prefix is misspelt, or an attribute's name was written without one.
  const prefix = known.find((name) => name.endsWith(".") && name.startsWith(field.slice(0, 3)));
  return `did you mean "${prefix ?? `${field === "service" ? "resource" : "attr"}.${field}.`}${key}"?`;
}
