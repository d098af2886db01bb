import { Cursor } from "../../codec/wire/cursor";
import type { Field, Layout } from "../../codec/wire/layout";
import { ANY_VALUE, KEY_VALUE, KeyValueField } from "../../intake/otlp/common-messages";
import type { Range } from "../../intake/otlp/records";

/** Steps that a term does not spell out. */
const UNSPOKEN = /_value$|^(value|code|gauge|sum|histogram|exponential_histogram|summary)$/;
const STEP_NAMES: Record<string, string | undefined> = {
  attributes: "attr",
  filtered_attributes: "attr",
  events: "event",
  links: "link",
  data_points: "point",
  exemplars: "exemplar",
  as_int: "value",
  as_double: "value",
};

/** A field inside a message, at any depth. */
export interface FieldLocation {
  /** In the manner of terms: `event[0].attr.user.emails[1]`. It holds a sender's keys, and so is not yet fit to print. */
  path: string;
  /** Undefined if the schema does not know it. */
  field: Field | undefined;
  /** Rests on it. */
  cursor: Cursor;
}

/** The innermost field of a message whose value begins at `offset`. */
export function locationAt(
  layout: Layout,
  bytes: Buffer,
  [start, end]: Range,
  offset: number,
  showKey = (key: string): string => key,
): FieldLocation {
  const cursor = new Cursor(bytes);
  const counts = new Map<number, number>();
  for (let at = start; ; at = cursor.end) {
    cursor.read(at, end);
    if (offset <= cursor.end || cursor.end === end) break;
    counts.set(cursor.number, (counts.get(cursor.number) ?? 0) + 1);
  }
  const field = layout.byNumber[cursor.number];
  const step = field ? stepOf(field, cursor, counts.get(cursor.number) ?? 0, showKey) : `.(field ${cursor.number})`;
  if (field?.message === undefined || offset <= cursor.start) return { path: step, field, cursor };
  const inner = locationAt(field.message, bytes, [cursor.start, cursor.end], offset, showKey);
  return { ...inner, path: step + inner.path };
}

/** A place's path from the top of a record, or under "resource" or "scope". */
export function pathFrom(top: string, { path }: FieldLocation): string {
  return (top + path)
    .replace(/^\./, "")
    .replace(/^resource\.attr\./, "resource.")
    .replace(/^status\.message$/, "status_message");
}

function stepOf(field: Field, { bytes, start, end }: Cursor, index: number, showKey: (key: string) => string): string {
  if (field.parent === KEY_VALUE) return field.number === KeyValueField.Key ? " (the key)" : "";
  const name = field.name === "values" ? "" : `.${STEP_NAMES[field.name] ?? field.name}`;
  if (field.message === KEY_VALUE || field.isMap)
    return `${name}.${showKey(new Cursor(bytes).find(KeyValueField.Key, start, end).text())}`;
  if (field.repeated) return `${name}[${index}]`;
  return field.parent === ANY_VALUE || (UNSPOKEN.test(field.name) && field.type !== "double") ? "" : name;
}
