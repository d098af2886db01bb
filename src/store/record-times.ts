import type { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import type { SignalName } from "../common/api/signals";
import type { Records } from "../intake/otlp/records";
import { SIGNALS } from "../intake/otlp/signals";
import { timeIn } from "./clock";

const numberOf = (signal: SignalName, name: string): number => fieldOf(SIGNALS[signal].searchable, name).number;

const SPAN_END = numberOf("spans", "end_time_unix_nano");
const [LOG_TIME, LOG_OBSERVED] = [numberOf("logs", "time_unix_nano"), numberOf("logs", "observed_time_unix_nano")];
const PROFILE_TIME = numberOf("profiles", "time_unix_nano");
const METRIC_DATA = SIGNALS.metrics.searchable.fields.filter(({ optional }) => optional).map(({ number }) => number);
/** In a sum or histogram, and in every kind of data point. */
const [DATA_POINTS, TEMPORALITY, POINT_TIME] = [1, 2, 3];

export const enum Temporality {
  Delta = 1,
  Cumulative = 2,
}

/** When a record ended by its own clock, in Unix milliseconds. A metric goes by its first point. Zero if it does not say. */
export function endOf(signal: SignalName, cursor: Cursor, records: Records, index: number): number {
  const start = records.start(index);
  const end = records.end(index);
  if (signal === "spans") return timeIn(cursor, SPAN_END, start, end);
  if (signal === "logs") return timeIn(cursor, LOG_TIME, start, end) || timeIn(cursor, LOG_OBSERVED, start, end);
  if (signal === "profiles") return timeIn(cursor, PROFILE_TIME, start, end);
  const hasPoint = seekData(cursor, start, end) && cursor.seek(DATA_POINTS, cursor.start, cursor.end);
  return hasPoint ? timeIn(cursor, POINT_TIME, cursor.start, cursor.end) : 0;
}

/** The temporalities of some metrics, as bits. */
export function temporalitiesIn(cursor: Cursor, records: Records): number {
  let found = 0;
  for (let index = 0; index < records.count; index++) {
    if (
      seekData(cursor, records.start(index), records.end(index)) &&
      cursor.seek(TEMPORALITY, cursor.start, cursor.end)
    )
      found |= cursor.bytes[cursor.start];
  }
  return found;
}

function seekData(cursor: Cursor, start: number, end: number): boolean {
  for (let at = start; at < end; at = cursor.end) {
    cursor.read(at, end);
    if (cursor.number > 3 && METRIC_DATA.includes(cursor.number)) return true;
  }
  return false;
}
