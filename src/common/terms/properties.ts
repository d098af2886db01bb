import { INT64, type IntegerRange, parseDouble, parseInteger } from "../text/decimal";
import { type Clause, faultIn, type FilterJson, isOrdered, isPattern, type Operator } from "./clause";

const COMPARE_AS: Record<Operator, string> = {
  "=": "EQUALS",
  "!=": "NOT_EQUALS",
  "~": "MATCHES",
  "!~": "NOT_MATCHES",
  ">": "GREATER_THAN",
  ">=": "GREATER_THAN_EQUALS",
  "<": "LESS_THAN",
  "<=": "LESS_THAN_EQUALS",
};

/** Makes a comparison of one type: a StringProperty, a BoolProperty, and so on. */
export function property(
  type: "STRING" | "BYTE_STRING" | "NUMBER" | "BOOL" | "ENUM",
  op: Operator,
  compare: unknown,
): FilterJson {
  return { compareAs: `${type}_COMPARE_AS_TYPE_${COMPARE_AS[op]}`, compare };
}

export function anyOf(filters: FilterJson[]): FilterJson {
  return filters.length === 1 ? filters[0] : { or: { filters } };
}

export function allOf(filters: FilterJson[]): FilterJson {
  return filters.length === 1 ? filters[0] : { and: { filters } };
}

/** The comparison of integers that means the same as one with this decimal: `> 1.5` is `> 1`. */
export function integerProperty(op: Operator, text: string, [min, max]: IntegerRange): FilterJson {
  const exact = parseInteger(text);
  const approximate = exact ?? Number(text);
  const always = (holds: boolean): FilterJson => property("NUMBER", holds ? ">=" : "<", String(min));
  if (exact !== undefined && exact >= min && exact <= max) return property("NUMBER", op, String(exact));
  if (!isOrdered(op) || Number.isNaN(approximate)) return always(op === "!=");
  if (approximate < min || approximate > max) return always(op.startsWith(">") === approximate < min);
  const floor = BigInt(Math.floor(Number(approximate)));
  return property("NUMBER", op.startsWith(">") ? ">" : "<=", String(floor));
}

/** The comparison of doubles that means the same, even for a long integer that falls between two of them. */
export function doubleProperty(op: Operator, text: string): FilterJson {
  const near = Number(text);
  const exact = /^[+-]?\d+$/.test(text) ? parseInteger(text) : undefined;
  // A large double is shown with rounded digits, and those digits must find it.
  if (exact === undefined || exact === BigInt(near) || text === String(near))
    return property("NUMBER", op, String(near));
  if (!isOrdered(op)) return property("NUMBER", op === "=" ? ">" : "<=", "Infinity");
  if (op.startsWith(">")) return property("NUMBER", near > exact ? ">=" : ">", String(near));
  return property("NUMBER", near < exact ? "<=" : "<", String(near));
}

/** The AnyValueProperties that compare a number with an int and with a double. */
export function numberValues(op: Operator, text: string): FilterJson[] {
  return [{ intValue: integerProperty(op, text, INT64) }, { doubleValue: doubleProperty(op, text) }];
}

/** The AnyValueProperty of a clause. Text matches by meaning: `200` fits the int, the double and the string. */
export function valueProperty(clause: Clause): FilterJson {
  const { op, text, typed } = clause;
  if (typed !== undefined) return typed;
  if (op === "exists" || op === "absent") return { exists: op === "exists" };
  if (isPattern(op)) {
    const deep = (operator: Operator): FilterJson => ({ deep: { stringValue: property("STRING", operator, text) } });
    return op === "~" ? deep("~") : allOf([deep("!~"), { not: deep("~") }]);
  }
  if (isOrdered(op))
    return anyOf([...numberValues(op, numberIn(clause)), { numberInString: doubleProperty(op, text) }]);
  const equal = { deep: anyOf([text, clause.uncurled ?? []].flat().flatMap(meaningsOf)) };
  return op === "=" ? equal : { not: equal };
}

function meaningsOf(text: string): FilterJson[] {
  const meanings: FilterJson[] = [{ stringValue: property("STRING", "=", text) }];
  if (parseDouble(text) !== undefined) meanings.push(...numberValues("=", text));
  if (text === "true" || text === "false") meanings.push({ boolValue: property("BOOL", "=", text === "true") });
  if (text === "null") meanings.push({ isEmpty: true });
  return meanings;
}

export function numberIn(clause: Clause): string {
  if (isPattern(clause.op)) throw faultIn(clause, "a number cannot be matched with a regular expression");
  if (parseDouble(clause.text) === undefined) throw faultIn(clause, `${clause.op} needs a number here`);
  return clause.text;
}
