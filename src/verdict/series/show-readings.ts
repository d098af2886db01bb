import { Cursor } from "../../codec/wire/cursor";
import { dataOf, namePoint } from "../../query/explain/points";
import { summarizeRecord } from "../../query/explain/record-summary";
import { somePoint } from "../../query/walk";
import { listBlocks } from "../blocks";
import { amountOf, type Reading } from "./readings";

const MAX_SHOWN = 10;

/** A line for each series, such as `"orders" from shop: value is 1 at {tier="gold"}`. */
export function showReadings(readings: Reading[]): string[] {
  const blocks = readings.slice(0, MAX_SHOWN).map(({ hit, point }) => {
    const { searchable } = hit.batch;
    const cursor = new Cursor(searchable.bytes);
    const layout = dataOf(hit)?.point;
    let attributes = "{}";
    somePoint(cursor, searchable.start(hit.index), searchable.end(hit.index), (...range) => {
      if (layout !== undefined) attributes = namePoint(cursor, layout, range);
      return true;
    });
    const amount = `${"value" in point ? "value" : "count"} is ${amountOf(point)}`;
    return [`${summarizeRecord("metrics", hit)}: ${amount}${attributes === "{}" ? "" : ` at ${attributes}`}`];
  });
  return listBlocks(blocks, {
    count: readings.length,
    maxShown: MAX_SHOWN,
  });
}
