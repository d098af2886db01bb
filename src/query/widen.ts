import { fieldOf } from "../codec/wire/layout";
import { parseDouble } from "../common/text/decimal";
import { ANY_VALUE } from "../intake/otlp/common-messages";
import type { Condition, ValueComparison } from "./condition";

/**
 * Gives conditions that fit all that the given ones do, and also the records which miss them for one particular reason.
 * Undefined if no record can miss them for that reason.
 */
export type Widening = (conditions: Condition[]) => Condition[] | undefined;

const STRING_VALUE = fieldOf(ANY_VALUE, "string_value");
const BOOL_VALUE = fieldOf(ANY_VALUE, "bool_value");
const INT_VALUE = fieldOf(ANY_VALUE, "int_value");
const DOUBLE_VALUE = fieldOf(ANY_VALUE, "double_value");
const ALWAYS: Condition = { kind: "always" };
/** An SDK that reaches its limit of series folds the rest into one point, which has this key in place of theirs. */
export const OVERFLOW_KEY = "otel.metric.overflow";

/** `gte(500)` also fits the string "500". */
export const orderingStrings = widenBy((condition, siblings) => {
  const comparison = numberComparisonIn(condition, siblings);
  if (comparison === undefined || !/[<>]/.test(comparison.op)) return undefined;
  return { kind: "derived", name: "number_in_string", layout: ANY_VALUE, comparison };
});

/** `500` also fits the string "500", `"true"` the boolean, and so on. */
export const equalInOtherTypes = widenBy((condition, siblings) => {
  const comparison = numberComparisonIn(condition, siblings);
  if (comparison?.op === "=") return { kind: "derived", name: "number_in_string", layout: ANY_VALUE, comparison };
  if (condition.kind !== "compare" || condition.comparison.op !== "=" || siblings.some(readsAnotherType(condition)))
    return undefined;
  const {
    field,
    comparison: { value },
  } = condition;
  if (field === BOOL_VALUE) return equals(STRING_VALUE, { type: "string", op: "=", value: String(value === 1) });
  if (field !== STRING_VALUE || typeof value !== "string") return undefined;
  if (value === "true" || value === "false")
    return equals(BOOL_VALUE, { type: "number", op: "=", value: Number(value === "true") });
  const number = parseDouble(value);
  if (number === undefined) return undefined;
  const members = [INT_VALUE, DOUBLE_VALUE].map((other) => equals(other, { type: "number", op: "=", value: number }));
  return { kind: "or", members };
});

/** A condition on an attribute, an event or a link also fits a record whose sender says that it dropped some. */
export const evenIfDropped = widenBy((condition) => {
  if (condition.kind !== "entry" && condition.kind !== "within" && condition.kind !== "keys") return undefined;
  const { field } = condition;
  const counter = field.parent.fields.find(({ name }) => name === `dropped_${field.name}_count`);
  const isOfPoint =
    field.name === "attributes" && field.parent.fields.some(({ name }) => name === "start_time_unix_nano");
  if (counter === undefined)
    return isOfPoint ? { kind: "entry", field, key: OVERFLOW_KEY, reach: "exact", member: ALWAYS } : undefined;
  const hasDropped: Condition = { kind: "compare", field: counter, comparison: { type: "number", op: ">", value: 0 } };
  if (condition.kind !== "entry" || condition.reach === "any") return hasDropped;
  // A key that is there was not dropped.
  return { kind: "and", members: [hasDropped, { kind: "not", member: { ...condition, member: ALWAYS } }] };
});

/** `alternativeTo` gives what else is to fit in the place of one condition. Its siblings are the other choices of an `or`. */
function widenBy(alternativeTo: (condition: Condition, siblings: Condition[]) => Condition | undefined): Widening {
  const widen = (condition: Condition, siblings: Condition[]): Condition => {
    // Widening what is negated would narrow the whole.
    if (condition.kind === "not") return condition;
    let inner = condition;
    if ("members" in condition) {
      const members = condition.members.map((member) =>
        widen(member, condition.kind === "or" ? condition.members : []),
      );
      if (members.some((member, i) => member !== condition.members[i])) inner = { ...condition, members };
    } else if ("member" in condition) {
      const member = widen(condition.member, []);
      if (member !== condition.member) inner = { ...condition, member };
    }
    const alternative = alternativeTo(condition, siblings);
    return alternative === undefined ? inner : { kind: "or", members: [inner, alternative] };
  };
  return (conditions) => {
    const widened = conditions.map((condition) => widen(condition, []));
    return widened.some((condition, i) => condition !== conditions[i]) ? widened : undefined;
  };
}

/** The comparison, if this compares a value with a number and no other choice reads strings already, as a term's does. */
function numberComparisonIn(condition: Condition, siblings: Condition[]): ValueComparison | undefined {
  if (condition.kind !== "compare" || (condition.field !== INT_VALUE && condition.field !== DOUBLE_VALUE))
    return undefined;
  const has = (field: typeof STRING_VALUE): boolean =>
    siblings.some((one) => one.kind === "compare" && one.field === field);
  if (has(STRING_VALUE) || siblings.some(({ kind }) => kind === "derived")) return undefined;
  // Beside a double's comparison, an int's is a rounded form of it.
  return condition.field === INT_VALUE && has(DOUBLE_VALUE) ? undefined : condition.comparison;
}

function readsAnotherType({ field }: Extract<Condition, { kind: "compare" }>): (sibling: Condition) => boolean {
  return (sibling) => sibling.kind === "compare" && sibling.field !== field;
}

function equals(field: typeof STRING_VALUE, comparison: ValueComparison): Condition {
  return { kind: "compare", field, comparison };
}
