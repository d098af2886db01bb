import type { Cursor } from "../codec/wire/cursor";
import type { FieldType } from "../codec/wire/layout";
import type { ValueComparison } from "./condition";

/** A pattern in which every character stands for itself. */
const LITERAL = /^(?:[^\\^$.*+?()[\]{}|]|\\[^\w\s])*$/;

/** The bytes that a text must hold to fit a comparison, where that is all or part of what it asks. */
export function needleOf({ type, op, value }: ValueComparison): Buffer | undefined {
  if (op.startsWith("!") || type === "number") return undefined;
  if (type !== "pattern") return Buffer.from(value);
  return LITERAL.test(value) ? Buffer.from(value.replace(/\\(.)/g, "$1")) : undefined;
}

/** Tests the value that a cursor rests on. */
export function valueTest(comparison: ValueComparison, type: FieldType): (cursor: Cursor) => boolean {
  if (comparison.type === "number") {
    const test = numberTest(comparison);
    return (cursor) => test(cursor.numeric(type));
  }
  const wanted = !comparison.op.startsWith("!");
  // UTF-8 is self-synchronizing, so comparing bytes is comparing characters.
  const bytes = needleOf(comparison) ?? Buffer.from(comparison.value);
  if (comparison.type === "pattern" && needleOf(comparison) === undefined)
    return (cursor) => comparison.test(cursor.text()) === wanted;
  if (comparison.op.endsWith("=")) return (cursor) => cursor.equals(bytes) === wanted;
  return (cursor) => (cursor.end - cursor.start >= bytes.length && cursor.slice().includes(bytes)) === wanted;
}

/** JavaScript orders a number and a bigint exactly. NaN equals NaN, and has no order. */
export function numberTest({ op, value }: ValueComparison): (actual: number | bigint) => boolean {
  const wanted = value as number | bigint;
  const equals = (actual: number | bigint): boolean =>
    (actual >= wanted && actual <= wanted) || (Number.isNaN(actual) && Number.isNaN(wanted));
  if (op === ">") return (actual) => actual > wanted;
  if (op === ">=") return (actual) => actual >= wanted;
  if (op === "<") return (actual) => actual < wanted;
  if (op === "<=") return (actual) => actual <= wanted;
  return op === "=" ? equals : (actual): boolean => !equals(actual);
}
