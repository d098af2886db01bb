import { Cursor } from "../../codec/wire/cursor";
import { asFlaw } from "../../codec/wire/flaw";
import type { Layout } from "../../codec/wire/layout";

const MAX_DEPTH = 400;

/**
 * Whether protobuf that gave no records may hold some all the same. Records at the wrong depth show as an unknown
 * field, as a singular field that is repeated, or as broken framing.
 */
export function mayHideRecords(layout: Layout, message: Buffer, depth = 0): boolean {
  const cursor = new Cursor(message);
  try {
    for (let at = 0, slots = 0; at < message.length; at = cursor.end) {
      cursor.read(at, message.length);
      const field = layout.byNumber[cursor.number];
      if (field === undefined || (slots & field.slot) !== 0 || depth > MAX_DEPTH) return true;
      slots |= field.slot;
      if (field.message !== undefined && mayHideRecords(field.message, cursor.slice(), depth + 1)) return true;
    }
    return false;
  } catch (thrown) {
    asFlaw(thrown);
    return true;
  }
}
