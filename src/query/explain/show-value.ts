import type { Cursor } from "../../codec/wire/cursor";
import type { Field } from "../../codec/wire/layout";
import { clip, printable, quote } from "../../common/text/quote";
import { ANY_VALUE, KeyValueField } from "../../intake/otlp/common-messages";
import { type Condition, membersOf } from "../condition";
import { showScalar } from "./describe";

const TYPE_NAMES: Record<string, string> = { kvlist: "map" };
const MAX_SHOWN_ELEMENTS = 5;
const MAX_SHOWN_ATTRIBUTES = 20;
/** A sender's string can be megabytes long. */
const MAX_READ_BYTES = 1024;

/** An AnyValue, for a message. */
export interface ShownValue {
  type: string;
  shown: string;
  /** Set for a string. */
  text?: string;
}

export function shortText(cursor: Cursor): string {
  return cursor.bytes.toString("utf8", cursor.start, Math.min(cursor.end, cursor.start + MAX_READ_BYTES));
}

export function typeNameOf({ name }: Field): string {
  const stem = name.replace(/^as_|_value$/, "");
  return TYPE_NAMES[stem] ?? stem;
}

export function showValue(cursor: Cursor, start: number, end: number, depth = 0): ShownValue {
  const field = ANY_VALUE.fields.find(({ number }) => cursor.seek(number, start, end));
  if (field === undefined) return { type: "empty", shown: "null" };
  const type = typeNameOf(field);
  if (field.type === "string") return { type, shown: quote(shortText(cursor)), text: shortText(cursor) };
  if (field.message === undefined) {
    return { type, shown: showScalar(field.type === "bytes" ? cursor.slice() : cursor.numeric(field.type), field) };
  }
  const shown: string[] = [];
  cursor.some(field.message.fields[0], cursor.start, cursor.end, () => {
    const isLast = depth > 1 || shown.length === MAX_SHOWN_ELEMENTS;
    shown.push(isLast ? "…" : showElement(cursor, type === "map", depth + 1));
    return isLast;
  });
  return { type, shown: clip(type === "map" ? `{${shown.join(", ")}}` : `[${shown.join(", ")}]`, 120) };
}

function showElement(cursor: Cursor, isEntry: boolean, depth: number): string {
  const { start, end } = cursor;
  if (!isEntry) return showValue(cursor, start, end, depth).shown;
  const key = quote(shortText(cursor.find(KeyValueField.Key, start, end)));
  cursor.find(KeyValueField.Value, start, end);
  return `${key}: ${showValue(cursor, cursor.start, cursor.end, depth).shown}`;
}

/** A list of attributes on one line, as `tier="gold" region="north"`. */
export function showAttributes(cursor: Cursor, field: Field, start: number, end: number): string {
  const shown: string[] = [];
  cursor.some(field, start, end, () => {
    const entry = [cursor.start, cursor.end] as const;
    const key = printable(clip(shortText(cursor.find(KeyValueField.Key, ...entry)), 60));
    cursor.find(KeyValueField.Value, ...entry);
    return shown.push(`${key}=${showValue(cursor, cursor.start, cursor.end).shown}`) > MAX_SHOWN_ATTRIBUTES;
  });
  return clip(shown.join(" "), 240);
}

/** The types of AnyValue that a condition can hold for. Undefined if it does not turn on the type. */
export function wantedTypes(condition: Condition): string[] | undefined {
  if (condition.kind === "deep") return wantedTypes(condition.member);
  if (condition.kind === "compare" || condition.kind === "within") return [typeNameOf(condition.field)];
  if (condition.kind === "derived" && condition.name === "number_in_string") return ["string"];
  if (condition.kind !== "and" && condition.kind !== "or") return undefined;
  const types = condition.members.map(wantedTypes);
  return types.every((member) => member !== undefined) ? [...new Set(types.flat())] : undefined;
}

/** The string that a condition wants its subject to equal, if there is one. */
export function wantedText(condition: Condition): string | undefined {
  if (condition.kind === "or" || condition.kind === "deep")
    return membersOf(condition)
      .map(wantedText)
      .find((text) => text !== undefined);
  const comparison = condition.kind === "compare" || condition.kind === "text" ? condition.comparison : undefined;
  return comparison?.type === "string" && comparison.op === "=" ? comparison.value : undefined;
}
