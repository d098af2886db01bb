import { Char, type JsonScanner } from "../../codec/json/scanner";
import { Cursor } from "../../codec/wire/cursor";
import { asFlaw } from "../../codec/wire/flaw";
import { Wire } from "../../codec/wire/layout";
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

/** Passes over a metric in JSON, counting the elements of any `dataPoints` list one object down. */
export function countDataPoints(json: JsonScanner, depth = 0): number {
  const close = depth === 2 ? Char.CloseList : Char.CloseObject;
  if (!json.take(depth === 2 ? Char.OpenList : Char.OpenObject)) {
    json.skip();
    return 0;
  }
  let points = 0;
  for (let more = !json.take(close); more; more = json.more(close)) {
    if (depth < 2) {
      json.string();
      json.expect(Char.Colon);
    }
    if (depth === 0 || (depth === 1 && /^data_?points$/i.test(json.text()))) points += countDataPoints(json, depth + 1);
    else json.skip();
    if (depth === 2) points++;
  }
  return points;
}
