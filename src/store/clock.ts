import type { Cursor } from "../codec/wire/cursor";

/** A record that arrives later than this after its own end, or before it, was timed by another clock. */
const MAX_LAG_MS = 60_000;
/** Clocks that count whole milliseconds can seem this far ahead. */
const ROUNDING_MS = 2;

/** How long after its own time a record arrived. Undefined if its clock is not ours. */
export function lagOf(timeMs: number, arrivedAt: number): number | undefined {
  const lagMs = Date.now() - (performance.now() - arrivedAt) - timeMs;
  return lagMs >= -ROUNDING_MS && lagMs <= MAX_LAG_MS ? Math.max(lagMs, 0) : undefined;
}

/** A timestamp field in Unix milliseconds, or zero. */
export function timeIn(cursor: Cursor, number: number, start: number, end: number): number {
  if (!cursor.seek(number, start, end)) return 0;
  return (cursor.bytes.readUInt32LE(cursor.start + 4) * 2 ** 32 + cursor.bytes.readUInt32LE(cursor.start)) / 1e6;
}
