import { invalid, Refusal } from "../../common/refusal";
import { parseTerm } from "../../common/terms/clause";
import { quote } from "../../common/text/quote";
import type { Kind } from "../../intake/kind";
import type { Condition } from "../../query/condition";
import { readsValues } from "../../query/field-values";
import { readConditions } from "../../query/request";
import { filtersOf } from "../../intake/terms";

/** Written bare, these two ask something else than to read the field. */
const READING_TERMS = new Map([
  ["event", "event.name"],
  ["parent_span_id", "parent_span_id!=0000000000000000"],
]);

/** The field by whose values the matches of one kind of record are counted. */
export interface PerField {
  /** A record fits this if it has the field. */
  exists: Condition;
  /** This leads to the field's values. */
  reads: Condition;
}

/** Throws a Refusal unless `per` names a field of this kind that has values. */
export function readPerField(kind: Kind, per: string): PerField {
  const compile = (term: string): Condition => readConditions(kind, filtersOf(kind, [term]))[0];
  try {
    const isField = per !== "" && parseTerm(per).op === "exists";
    const reads = isField ? compile(READING_TERMS.get(per) ?? per) : undefined;
    if (reads !== undefined && per !== "error" && readsValues(reads)) return { exists: compile(per), reads };
  } catch (error) {
    throw error instanceof Refusal ? invalid("per", error.message) : error;
  }
  throw invalid("per", `${quote(per)} is not a field that has values. Name one such as attr.db.query.text or name`);
}
