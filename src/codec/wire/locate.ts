import { Cursor } from "./cursor";
import { asFlaw } from "./flaw";
import type { Layout } from "./layout";

const MAX_STEPS = 12;

/**
 * The path to the field that holds `offset`, such as `["attributes[2]", "value"]`. Working it out afterwards
 * spares the hot loops from tracking where they are.
 */
export function locate(layout: Layout, message: Buffer, offset: number): string[] {
  const cursor = new Cursor(message);
  const path: string[] = [];
  let counts = new Map<number, number>();
  let within: Layout | undefined = layout;
  for (let at = 0, limit = message.length; within !== undefined && at <= offset && at < limit;) {
    try {
      cursor.read(at, limit);
    } catch (thrown) {
      asFlaw(thrown);
      // The framing is broken here, but a one-byte tag still tells which field it meant to be.
      const field = message[at] < 0x80 ? within.byNumber[message[at] >> 3] : undefined;
      if (field === undefined) return path;
      return [...path, field.repeated ? `${field.jsonName}[${counts.get(field.number) ?? 0}]` : field.jsonName];
    }
    const index = counts.get(cursor.number) ?? 0;
    if (offset >= cursor.end) {
      counts.set(cursor.number, index + 1);
      at = cursor.end;
      continue;
    }
    const field: Layout["byNumber"][number] = within.byNumber[cursor.number];
    if (field === undefined) break;
    if (path.length === MAX_STEPS) return [...path, "…"];
    path.push(field.repeated ? `${field.jsonName}[${index}]` : field.jsonName);
    within = cursor.wire === field.wire ? field.message : undefined;
    at = cursor.start;
    limit = cursor.end;
    counts = new Map();
  }
  return path;
}
