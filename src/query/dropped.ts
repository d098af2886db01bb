import type { Cursor } from "../codec/wire/cursor";
import type { Layout } from "../codec/wire/layout";

const DROPPED_COUNT = /^dropped_(attribute|event|link)s_count$/;

/** Visits each count of what a sender dropped from a message, or from its events and links. `noun` is in the singular. */
export function eachDroppedCount(
  cursor: Cursor,
  layout: Layout,
  [start, end]: readonly [number, number],
  visit: (noun: string, count: number) => void,
): void {
  for (const field of layout.fields) {
    const noun = DROPPED_COUNT.exec(field.name)?.[1];
    const count = noun === undefined ? 0 : Number(cursor.find(field.number, start, end).numeric(field.type));
    if (noun !== undefined && count > 0) visit(noun, count);
    if (field.name === "events" || field.name === "links")
      cursor.each(field, start, end, () =>
        eachDroppedCount(cursor, field.message as Layout, [cursor.start, cursor.end], visit),
      );
  }
}
