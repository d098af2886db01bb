import { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import { KeyValueField } from "../intake/otlp/common-messages";
import { dataOf } from "../query/explain/points";
import { restOn } from "../query/explain/record-summary";
import { somePoint } from "../query/walk";
import type { Hit } from "../store/batch";
import { hashOf } from "../store/trace-ids";
import type { RecordRun } from "./pass";

/** One attribute of one data point. Its cursors are good only during the visit. */
export interface PointAttribute {
  hit: Hit;
  /** It is the same for every point of this metric and service that has this key. */
  keyHash: number;
  valueHash: number;
  /** It rests on the key. */
  key: Cursor;
  /** It rests on the AnyValue. */
  value: Cursor;
}

/** Visits the attributes of every data point, and decodes none of them. */
export function eachPointAttribute(
  { service, batch, start, end }: RecordRun,
  visit: (attribute: PointAttribute) => void,
): void {
  const { records } = batch;
  const { bytes } = records;
  const cursor = new Cursor(bytes);
  const key = new Cursor(bytes);
  const value = new Cursor(bytes);
  const serviceHash = hashOf(Buffer.from(service));
  for (let index = start; index < end; index++) {
    const hit = { batch, index };
    const point = dataOf(hit)?.point;
    if (point === undefined) continue;
    const attributes = fieldOf(point, "attributes");
    const name = restOn("name", "metrics", hit);
    const metricHash = hashOf(name.bytes, name.start, name.end, serviceHash);
    const visitAttribute = (): void => {
      key.find(KeyValueField.Key, cursor.start, cursor.end);
      value.find(KeyValueField.Value, cursor.start, cursor.end);
      const keyHash = hashOf(bytes, key.start, key.end, metricHash);
      visit({ hit, keyHash, valueHash: hashOf(bytes, value.start, value.end), key, value });
    };
    somePoint(cursor, records.start(index), records.end(index), (pointStart, pointEnd) => {
      cursor.each(attributes, pointStart, pointEnd, visitAttribute);
      return false;
    });
  }
}
