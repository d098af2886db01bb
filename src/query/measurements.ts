import type { Cursor } from "../codec/wire/cursor";
import { type Field, fieldOf, type Layout } from "../codec/wire/layout";
import { NO_RECORDED_VALUE } from "../common/api/plain";
import { type Condition, membersOf } from "./condition";

/** Whether a field is the value, the count or the sum of a data point. An exemplar's value is none of those. */
export function isMeasurement({ name, parent }: Field): boolean {
  return (
    /^(as_int|as_double|count|sum)$/.test(name) && parent.fields.some((one) => one.name === "start_time_unix_nano")
  );
}

/** Gives the test of whether a data point is flagged "no recorded value". The numbers in such a point mean nothing. */
export function unrecordedTest(point: Layout): (cursor: Cursor, start: number, end: number) => boolean {
  const { number } = fieldOf(point, "flags");
  return (cursor, start, end) => (Number(cursor.find(number, start, end).numeric("uint32")) & NO_RECORDED_VALUE) !== 0;
}

/** The conditions without what they ask of a point's value, count or sum. Undefined if they ask nothing of those. */
export function withoutMeasurements(conditions: Condition[]): Condition[] | undefined {
  const asks = (condition: Condition): boolean =>
    condition.kind === "compare" ? isMeasurement(condition.field) : membersOf(condition).some(asks);
  const strip = (condition: Condition): Condition => {
    if (!asks(condition)) return condition;
    if ("members" in condition) return { ...condition, members: condition.members.map(strip) };
    return "member" in condition && condition.kind !== "not"
      ? { ...condition, member: strip(condition.member) }
      : { kind: "always" };
  };
  return conditions.some(asks) ? conditions.map(strip) : undefined;
}
