import { Cursor } from "../../codec/wire/cursor";
import { fieldOf, type Layout } from "../../codec/wire/layout";
import type { Range } from "../../intake/otlp/records";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Hit } from "../../store/batch";
import { Temporality } from "../../store/record-times";
import { isMeasurement, unrecordedTest } from "../measurements";
import { showAttributes } from "./show-value";

/** What a metric holds: the layout of its data points, and whether they are deltas. */
export function dataOf({ batch: { searchable }, index }: Hit): { point: Layout; isDelta: boolean } | undefined {
  const cursor = new Cursor(searchable.bytes);
  const data = SIGNALS.metrics.searchable.fields.find(
    ({ optional, number }) => optional && cursor.seek(number, searchable.start(index), searchable.end(index)),
  )?.message;
  const point = data && fieldOf(data, "data_points").message;
  if (data === undefined || point === undefined) return undefined;
  const temporality = data.fields.find(({ name }) => name === "aggregation_temporality");
  return {
    point,
    isDelta:
      !!temporality && cursor.find(temporality.number, cursor.start, cursor.end).numeric("enum") === Temporality.Delta,
  };
}

/** A data point by its attributes: `{tier="gold"}`. */
export function namePoint(cursor: Cursor, point: Layout, range: Range): string {
  return `{${showAttributes(cursor, fieldOf(point, "attributes"), ...range)}}`;
}

/** `{tier="gold"} is 7`, or `{tier="gold"} has count 3, sum 9.5`. */
export function showPoint(cursor: Cursor, point: Layout, range: Range): string {
  const values = point.fields
    .filter((field) => isMeasurement(field) && !unrecordedTest(point)(cursor, ...range))
    .flatMap(({ name, number, type }) =>
      cursor.seek(number, ...range) ? `${name.startsWith("as_") ? "" : `${name} `}${cursor.numeric(type)}` : [],
    );
  const verb = point.fields.some(({ name }) => name === "count") ? "has" : "is";
  return `${namePoint(cursor, point, range)} ${values.length === 0 ? "has no value" : `${verb} ${values.join(", ")}`}`;
}
