import type { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import type { SignalName } from "../common/api/signals";
import type { Records } from "../intake/otlp/records";
import { SIGNALS } from "../intake/otlp/signals";

const numberOf = (signal: SignalName, name: string): number => fieldOf(SIGNALS[signal].searchable, name).number;

const SPAN_START = numberOf("spans", "start_time_unix_nano");
const SPAN_END = numberOf("spans", "end_time_unix_nano");
const LOG_TIME = numberOf("logs", "time_unix_nano");
const LOG_OBSERVED = numberOf("logs", "observed_time_unix_nano");
const PROFILE_TIME = numberOf("profiles", "time_unix_nano");
const METRIC_DATA = SIGNALS.metrics.searchable.fields.filter(({ optional }) => optional).map(({ number }) => number);
/** These field numbers are the same in every type of metric that has the field, and in every type of data point. */
const DATA_POINTS = 1;
const TEMPORALITY = 2;
const POINT_START = 2;
const POINT_TIME = 3;
/** A metric's name, description and unit have the numbers up to this one. */
const LAST_TEXT_FIELD = 3;
/** A start time from before 2001 is a placeholder, such as zero, and says nothing of when counting began. */
const EARLIEST_REAL_TIME_MS = 1e12;

export const enum Temporality {
  Delta = 1,
  Cumulative = 2,
}

const NANOS_PER_MS = 1e6;
/** What 2^32 nanoseconds come to: so many whole milliseconds, and so many nanoseconds more. */
const MS_PER_HIGH_WORD = Math.floor(2 ** 32 / NANOS_PER_MS);
const SPARE_NANOS_PER_HIGH_WORD = 2 ** 32 % NANOS_PER_MS;

/** A timestamp field in Unix milliseconds, or zero. */
export function timeIn(cursor: Cursor, number: number, start: number, end: number): number {
  if (!cursor.seek(number, start, end)) return 0;
  const low = cursor.bytes.readUInt32LE(cursor.start);
  const high = cursor.bytes.readUInt32LE(cursor.start + 4);
  // A double cannot hold the nanoseconds. Dividing them as one number would put a whole millisecond just before itself.
  return high * MS_PER_HIGH_WORD + (high * SPARE_NANOS_PER_HIGH_WORD + low) / NANOS_PER_MS;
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

/** When a record was handed to its SDK. That is its end, but for a log that tells of an earlier event. */
export function finishOf(signal: SignalName, cursor: Cursor, records: Records, index: number): number {
  const observed = signal === "logs" ? timeIn(cursor, LOG_OBSERVED, records.start(index), records.end(index)) : 0;
  return observed || endOf(signal, cursor, records, index);
}

/** When a span started. Any other record starts as it finishes. */
export function startOf(signal: SignalName, cursor: Cursor, records: Records, index: number): number {
  const start = signal === "spans" ? timeIn(cursor, SPAN_START, records.start(index), records.end(index)) : 0;
  return start || finishOf(signal, cursor, records, index);
}

/** The start time and the time of a data point, in Unix milliseconds. */
export function timesOfPoint(cursor: Cursor, start: number, end: number): { startMs: number; timeMs: number } {
  return { startMs: timeIn(cursor, POINT_START, start, end), timeMs: timeIn(cursor, POINT_TIME, start, end) };
}

/** How long a point has been measuring. Undefined if it does not say. */
export function windowOf({ startMs, timeMs }: { startMs: number; timeMs: number }): number | undefined {
  return startMs >= EARLIEST_REAL_TIME_MS && timeMs >= startMs ? timeMs - startMs : undefined;
}

/** How long the first point of a metric has been measuring. */
export function firstWindowOf(cursor: Cursor, records: Records, index: number): number | undefined {
  const hasPoint =
    seekData(cursor, records.start(index), records.end(index)) && cursor.seek(DATA_POINTS, cursor.start, cursor.end);
  return hasPoint ? windowOf(timesOfPoint(cursor, cursor.start, cursor.end)) : undefined;
}

/** The time of each of a metric's points. */
export function pointTimesOf(cursor: Cursor, records: Records, index: number): number[] {
  const times: number[] = [];
  if (!seekData(cursor, records.start(index), records.end(index))) return times;
  for (let { start: at, end } = cursor; cursor.seek(DATA_POINTS, at, end);) {
    at = cursor.end;
    times.push(timeIn(cursor, POINT_TIME, cursor.start, at));
  }
  return times;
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
    if (cursor.number > LAST_TEXT_FIELD && METRIC_DATA.includes(cursor.number)) return true;
  }
  return false;
}
