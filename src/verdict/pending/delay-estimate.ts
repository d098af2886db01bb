import { DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import type { Exporter } from "../../store/senders/exporter";
import type { TracedSignal } from "../../store/trace-ids";
import { WRAP_UP_MS } from "./pending";

/** An export can be somewhat later than any that was measured. */
const MARGIN_FACTOR = 1.25;
/** Added to every delay: once for the span to end after its response, and once more for the export to be sent. */
const MARGIN_MS = WRAP_UP_MS * 2;
/** A little more than the delay that `env()` sets, whatever was measured. */
const MIN_WAIT_MS = 60;
/** Serilog sends its first event at once and then batches for this long, so its first lags say nothing. */
export const SERILOG_DELAY_MS = 2000;
const SERILOG_LAGS_NEEDED = 3;
/** How often the longest of some lags may fall short of a ticking exporter's period by more than is allowed for. */
const TICK_RISK = 0.02;
/** The longest period that is allowed for on a guess. For logs it is most SDKs' default. */
const MAX_GUESSED_PERIOD_MS = { spans: 2000, logs: 1000 };

/** How long to wait for the records that one exporter has finished and not sent. */
export interface DelayEstimate {
  /** How long it has been seen to take. Undefined if its clock is no guide. */
  measuredMs: number | undefined;
  /** How long to wait for it, which is the measured delay with a margin. */
  waitMs: number;
  /** How long it takes when nothing holds it up, with a margin. */
  promptMs: number;
  /** Whether several exports agree on that, by a clock that needed no correcting. */
  isFirm: boolean;
  /** How long it could take, if it exports on a tick that the few lags measured have not shown yet. */
  guessedMs: number;
}

export function estimateDelay(exporter: Exporter, signal: TracedSignal): DelayEstimate | undefined {
  const delay = exporter.delays[signal];
  if (delay === undefined) return undefined;
  const lags = delay.lags();
  if (exporter.isSerilog && lags.length < SERILOG_LAGS_NEEDED) lags.push(SERILOG_DELAY_MS);
  if (lags.length === 0)
    return { measuredMs: undefined, waitMs: DEFAULT_QUIET_MS, promptMs: DEFAULT_QUIET_MS, isFirm: false, guessedMs: 0 };
  const measuredMs = Math.max(...lags);
  const waitMs = Math.max(withMargin(measuredMs), MIN_WAIT_MS);
  const promptMs = Math.max(withMargin(Math.min(...lags)), MIN_WAIT_MS);
  const isFirm = exporter.clock.offsetMs === 0 && lags.filter((lagMs) => lagMs <= promptMs).length > 1;
  // The JavaScript SDK starts a timer with a batch's first record, so each lag is the whole delay. Most others tick, and
  // each lag is then a random share of the period. The longest of n is under 1/f of it once in f to the power n.
  if (exporter.isJavaScript) return { measuredMs, waitMs, promptMs, isFirm, guessedMs: 0 };
  const factor = (1 / TICK_RISK) ** (1 / lags.length);
  const longestMs = exporter.isSerilog ? SERILOG_DELAY_MS : MAX_GUESSED_PERIOD_MS[signal];
  return {
    measuredMs,
    waitMs,
    promptMs,
    isFirm,
    guessedMs: Math.min(measuredMs * factor, delay.shortestGapMs, longestMs) + MARGIN_MS,
  };
}

export function withMargin(ms: number): number {
  return ms * MARGIN_FACTOR + MARGIN_MS;
}
