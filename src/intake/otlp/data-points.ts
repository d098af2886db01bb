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
export function rejectedCountOf(signal: Signal, record: Buffer): number {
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

/** Passes over a metric in JSON, and counts the elements of the `dataPoints` list in any of its members. */
export function countDataPoints(json: JsonScanner): number {
  const inData = (key: string): number => (/^data_?points$/i.test(key) ? countElements(json) : skipValue(json));
  return sumOverMembers(json, () => sumOverMembers(json, inData));
}

/** Passes over a value. If it is an object, `count` must pass over the value of each member. */
function sumOverMembers(json: JsonScanner, count: (key: string) => number): number {
  if (!json.take(Char.OpenObject)) return skipValue(json);
  let sum = 0;
  for (let more = !json.take(Char.CloseObject); more; more = json.more(Char.CloseObject)) {
    json.string();
    json.expect(Char.Colon);
    sum += count(json.text());
  }
  return sum;
}

function countElements(json: JsonScanner): number {
  if (!json.take(Char.OpenList)) return skipValue(json);
  let count = 0;
  for (let more = !json.take(Char.CloseList); more; more = json.more(Char.CloseList)) {
    json.skip();
    count++;
  }
  return count;
}

/** Passes over a value that holds no data points. */
function skipValue(json: JsonScanner): 0 {
  json.skip();
  return 0;
}
