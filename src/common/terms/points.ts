import { INT64, UINT64 } from "../text/decimal";
import { entry, keySet } from "./builders";
import { asksPresence, type Clause, faultIn, type FilterJson, type Operator } from "./clause";
import { insidePart, somePart } from "./parts";
import { allOf, anyOf, doubleProperty, integerProperty, numberIn, property } from "./properties";

/** The fields that together describe one data point of a metric. */
export const POINT_FIELDS = ["value", "count", "sum", "keys", "attr.", "exemplar", "exemplar."];

const NUMBER_TYPES = ["gauge", "sum"];
const DISTRIBUTION_TYPES = ["histogram", "exponentialHistogram", "summary"];
/** It fits every data point, and every exemplar. */
const FITS_EVERYTHING = { timeUnixNano: property("NUMBER", ">=", "0") };

/** The Where that holds if one data point, in a metric of whatever type, fits all the clauses. */
export function pointFilter(clauses: Clause[]): FilterJson {
  const needs = (...fields: string[]): Clause | undefined =>
    clauses.find(({ field, op }) => fields.includes(field) && op !== "absent");
  const needsNumber = needs("value");
  const needsDistribution = needs("count", "sum");
  if (needsNumber && needsDistribution) {
    throw faultIn(
      needsDistribution,
      "no data point has both: value is for gauges and sums, count and sum for histograms and summaries",
    );
  }
  const types = [...(needsDistribution ? [] : NUMBER_TYPES), ...(needsNumber ? [] : DISTRIBUTION_TYPES)];
  const ofExemplar = clauses.filter(({ field, key }) => field === "exemplar" && key !== undefined);
  const others = clauses.filter((clause) => !ofExemplar.includes(clause));
  const exemplar = ofExemplar.length === 0 ? [] : [somePart("exemplar", insidePart("exemplar", ofExemplar))];
  const needsExemplar = exemplar.length > 0 || needs("exemplar") !== undefined;
  return anyOf(
    types
      .filter((type) => type !== "summary" || !needsExemplar)
      .map((type) => {
        const dataPoint = allOf([...others.map((clause) => condition(clause, type)), ...exemplar]);
        return { property: { [type]: { dataPoint } } };
      }),
  );
}

function hasExemplar(clause: Clause, type: string): FilterJson {
  if (!asksPresence(clause))
    throw faultIn(clause, "an exemplar has exemplar.trace_id, exemplar.span_id and exemplar.attr.K");
  if (clause.op === "exists") return { exemplar: FITS_EVERYTHING };
  return type === "summary" ? FITS_EVERYTHING : { not: { exemplar: FITS_EVERYTHING } };
}

function condition(clause: Clause, type: string): FilterJson {
  if (clause.field === "keys") return keySet((attributeKeys) => ({ attributeKeys }))(clause);
  if (clause.field === "exemplar") return hasExemplar(clause, type);
  if (clause.field === "attr") return entry((attributes) => ({ attributes }))(clause);
  // A point of this type never has the field. `pointFilter` leaves only a clause that asks for its absence, which holds.
  if ((clause.field === "value") !== NUMBER_TYPES.includes(type)) return FITS_EVERYTHING;
  if (!asksPresence(clause)) return compare(clause.field, clause.op as Operator, numberIn(clause));
  const exists = anyOf([compare(clause.field, "=", "0"), compare(clause.field, "!=", "0")]);
  return clause.op === "exists" ? exists : { not: exists };
}

function compare(field: string, op: Operator, number: string): FilterJson {
  if (field === "count") return { count: integerProperty(op, number, UINT64) };
  if (field === "sum") return { sum: doubleProperty(op, number) };
  return anyOf([{ valueAsInt: integerProperty(op, number, INT64) }, { valueAsDouble: doubleProperty(op, number) }]);
}
