import { Cursor } from "../wire/cursor";
import { asFlaw } from "../wire/flaw";
import { Wire } from "../wire/layout";
import type { Signal } from "./signals";

const DATA_POINTS = 1;

/**
 * What rejecting a record adds to the count in `partial_success`: its data points for a metric, otherwise one.
 * The record may be unreadable. It is never zero, which would tell the sender that all was accepted.
 */
export function weightOf(signal: Signal, record: Buffer): number {
  if (signal.name !== "metrics") return 1;
  const cursor = new Cursor(record);
  let points = 0;
  try {
    for (let at = 0; at < record.length;) {
      cursor.read(at, record.length);
      at = cursor.end;
      if (signal.records.message.byNumber[cursor.number]?.optional !== true || cursor.wire !== Wire.Length) continue;
      for (let from = cursor.start; cursor.seek(DATA_POINTS, from, at); from = cursor.end) points++;
    }
  } catch (thrown) {
    asFlaw(thrown);
  }
  return Math.max(points, 1);
}
