import { INT64, UINT64 } from "../text/decimal";
import { asksPresence, type Clause, faultIn, type FilterJson, type Operator } from "./clause";
import { entry } from "./builders";
import { allOf, anyOf, doubleProperty, integerProperty, numberIn, property } from "./properties";

/** The fields that together describe one data point of a metric. */
export const POINT_FIELDS = ["value", "count", "sum", "attr."];

const NUMBER_TYPES = ["gauge", "sum"];
const DISTRIBUTION_TYPES = ["histogram", "exponentialHistogram", "summary"];

/** The Where that holds if one data point, in a metric of whatever type, fits all the clauses. */
export function pointFilter(clauses: Clause[]): FilterJson {
  const needs = (...fields: string[]): Clause | undefined =>
    clauses.find(({ field, op }) => fields.includes(field) && op !== "absent");
  const [needsNumber, needsDistribution] = [needs("value"), needs("count", "sum")];
  if (needsNumber && needsDistribution) {
    throw faultIn(
      needsDistribution,
      "no data point has both: value is for gauges and sums, count and sum for histograms and summaries",
    );
  }
  const types = [...(needsDistribution ? [] : NUMBER_TYPES), ...(needsNumber ? [] : DISTRIBUTION_TYPES)];
  return anyOf(
    types.map((type) => {
      const dataPoint = allOf(clauses.map((clause) => condition(clause, NUMBER_TYPES.includes(type))));
      return { property: { [type]: { dataPoint } } };
    }),
  );
}

function condition(clause: Clause, isNumberPoint: boolean): FilterJson {
  if (clause.field === "attr") return entry((attributes) => ({ attributes }))(clause);
  // What is left for a point of the other shape is a clause that asks for the field's absence.
  if ((clause.field === "value") !== isNumberPoint) return { timeUnixNano: property("NUMBER", ">=", "0") };
  if (!asksPresence(clause)) return compare(clause.field, clause.op as Operator, numberIn(clause));
  const exists = anyOf([compare(clause.field, "=", "0"), compare(clause.field, "!=", "0")]);
  return clause.op === "exists" ? exists : { not: exists };
}

function compare(field: string, op: Operator, number: string): FilterJson {
  if (field === "count") return { count: integerProperty(op, number, UINT64) };
  if (field === "sum") return { sum: doubleProperty(op, number) };
  return anyOf([{ valueAsInt: integerProperty(op, number, INT64) }, { valueAsDouble: doubleProperty(op, number) }]);
}
