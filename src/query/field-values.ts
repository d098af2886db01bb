import { ANY_VALUE } from "../intake/otlp/common-messages";
import type { Range } from "../intake/otlp/records";
import { type Condition, membersOf } from "./condition";
import { DERIVED } from "./derived";
import { showDerived, showScalar } from "./explain/describe";
import { showValue } from "./explain/show-value";
import { keyPathOf, predicateOf, type RecordCursor } from "./predicate";
import { someEntry } from "./walk";

/** One value of a field. */
export interface FieldValue {
  /** The same for two values that mean the same, such as 200 and "200". */
  identity: string;
  /** How to show it, if it is not a text. */
  shown?: string;
}

/** Whether a condition only leads to fields, so that `valuesReadBy` can give their values. */
export function readsValues(condition: Condition): boolean {
  if (condition.kind === "derived") return condition.name === "severity" || condition.name === "type";
  if (condition.kind === "compare") return !/^dropped_|_unix_nano$/.test(condition.field.name);
  return !["not", "keys", "anywhere", "related"].includes(condition.kind) && membersOf(condition).every(readsValues);
}

/** The values that satisfy a condition, in one message. There can be several, as for the name of a span's events. */
export function valuesReadBy(condition: Condition, cursor: RecordCursor, [start, end]: Range): FieldValue[] {
  if (!predicateOf(condition)(cursor, start, end)) return [];
  const ranges: Range[] = [];
  switch (condition.kind) {
    case "compare": {
      const { field } = condition;
      cursor.each(field, start, end, () => ranges.push([cursor.start, cursor.end]));
      return ranges.map((range) => {
        [cursor.start, cursor.end] = range;
        if (field.type === "string") return { identity: cursor.text() };
        return notText(showScalar(field.type === "bytes" ? cursor.slice() : cursor.numeric(field.type), field));
      });
    }
    case "derived":
      return [
        notText(showDerived(condition.name, DERIVED[condition.name](cursor, start, end, condition.layout) ?? NaN)),
      ];
    case "text":
      cursor.start = start;
      cursor.end = end;
      return [
        condition.comparison.type === "number" ? notText(`${cursor.numeric("double")}`) : { identity: cursor.text() },
      ];
    case "always":
      return [anyValue(cursor, [start, end])];
    case "context": {
      const { records, index } = cursor;
      ranges.push([records.contextStart(index, condition.context), records.contextEnd(index, condition.context)]);
      break;
    }
    case "entry":
      someEntry(cursor, condition.field.number, start, end, keyPathOf(condition), (_, ...range) => {
        ranges.push(range);
        return false;
      });
      break;
    case "within":
      if (condition.field.name === "data_points" && cursor.point !== undefined) ranges.push(cursor.point);
      else cursor.each(condition.field, start, end, () => ranges.push([cursor.start, cursor.end]));
      break;
    default:
      ranges.push([start, end]);
  }
  return ranges.flatMap((range) => membersOf(condition).flatMap((member) => valuesReadBy(member, cursor, range)));
}

function anyValue(cursor: RecordCursor, [start, end]: Range): FieldValue {
  const { type, shown } = showValue(cursor, start, end);
  if (type === "string") return { identity: cursor.find(ANY_VALUE.fields[0].number, start, end).text() };
  // What is shown of these may be cut short.
  const isLong = type === "array" || type === "map" || type === "bytes";
  return { identity: isLong ? cursor.bytes.toString("latin1", start, end) : shown, shown };
}

function notText(shown: string): FieldValue {
  return { identity: shown, shown };
}
