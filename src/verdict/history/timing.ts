import { Cursor } from "../../codec/wire/cursor";
import { dataOf } from "../../query/explain/points";
import { somePoint } from "../../query/walk";
import { finishOf, startOf, timesOfPoint } from "../../store/record-times";
import type { Exporter } from "../../store/senders/exporter";
import type { LeakFinder } from "../leaks/finder";
import type { LateRecord } from "./late-judge";

/** Timestamps in whole milliseconds can put a record this much on the wrong side of a moment. */
export const ROUNDING_MS = 1;
/** A record whose time cannot be read is taken to bear on the verdicts of this last while. */
export const UNTIMED_REACH_MS = 2000;

/** The times of one verdict, in Unix milliseconds. */
export interface VerdictTimes {
  captureBeganMs: number;
  /** Its wait was for what had ended by this moment. That is before it was asked for, if it shared an earlier verdict's wait. */
  sinceMs: number;
  /** When it was asked for or, with `watchMs`, when its watch ended. */
  askedMs: number;
  answeredMs: number;
  /** The test has made another request since, which may be the cause of what comes late. */
  hasActedSince?: boolean;
  /** With probes, a verdict takes only milliseconds. */
  hadProbes: boolean;
}

/** How a late record stands to a verdict: it had surely ended before that was asked for, it may have, or it is no concern. */
export type Timing = "ended" | "started" | "clock-in-doubt" | "unrelated";

export function timingOf(
  record: LateRecord,
  sender: Exporter,
  times: VerdictTimes,
  nowMs: number,
  leaks?: LeakFinder,
): Timing {
  const { startMs, endMs } = timesOf(record, sender, times, leaks);
  const { offsetMs, isInDoubt, mostBehindMs } = sender.clock;
  if (offsetMs === undefined || endMs === 0 || (isInDoubt && offsetMs === 0 && endMs < times.captureBeganMs))
    return nowMs - times.answeredMs <= UNTIMED_REACH_MS ? "clock-in-doubt" : "unrelated";
  if (startMs + offsetMs >= times.askedMs + ROUNDING_MS) return "unrelated";
  if (isInDoubt) return "clock-in-doubt";
  if (endMs >= times.askedMs + ROUNDING_MS) return "started";
  // A clock can be behind without its showing, and would then put the test's next request before this verdict. That is
  // ruled out if the record ended before the answer however far behind the clock is. A shared wait is over at once,
  // and a wait for probes very nearly.
  const mayBeOfLaterRequest = times.hasActedSince === true || times.hadProbes || endMs >= times.sinceMs + ROUNDING_MS;
  return endMs + (mayBeOfLaterRequest ? mostBehindMs : ROUNDING_MS) <= times.answeredMs ? "ended" : "clock-in-doubt";
}

function timesOf(
  record: LateRecord,
  sender: Exporter,
  times: VerdictTimes,
  leaks: LeakFinder | undefined,
): { startMs: number; endMs: number } {
  const {
    kind: signal,
    batch: { searchable },
    index,
  } = record;
  const cursor = new Cursor(searchable.bytes);
  if (signal !== "metrics")
    return { startMs: startOf(signal, cursor, searchable, index), endMs: finishOf(signal, cursor, searchable, index) };
  // A metric leaks in one of its points, or else in what they all share. The earliest of those points decides.
  const points: { startMs: number; timeMs: number; isLeak: boolean }[] = [];
  const layout = dataOf(record)?.point;
  somePoint(cursor, searchable.start(index), searchable.end(index), (start, end) => {
    const isLeak = layout !== undefined && leaks?.isInPart(searchable, { layout, start, end }) === true;
    points.push({ ...timesOfPoint(new Cursor(searchable.bytes), start, end), isLeak });
    return false;
  });
  const leaking = points.some(({ isLeak }) => isLeak) ? points.filter(({ isLeak }) => isLeak) : points;
  const [{ startMs, timeMs } = { startMs: 0, timeMs: 0 }] = leaking.sort((a, b) => a.startMs - b.startMs);
  const isFirstMeasurement = sender.startsSeriesWhenMeasured && startMs >= times.captureBeganMs;
  return { startMs, endMs: isFirstMeasurement ? startMs : timeMs };
}
