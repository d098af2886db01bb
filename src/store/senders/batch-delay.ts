import { keepRecent } from "../containers";
import type { TracedSignal } from "../trace-ids";
import { CLOCK_NOISE_MS, correctLag, type SenderClock } from "./sender-clock";

const SAMPLES_KEPT = 10;
/** Every SDK's default for `maxExportBatchSize`. */
const DEFAULT_BATCH_SIZE = 512;
/** Exports closer together than this did not each wait out a delay. */
const BURST_GAP_MS = 30;
/** No SDK's default delay is this long, so one log that seems later is more likely to have an old timestamp. */
const LONGEST_BELIEVED_ONCE_MS = 6000;
/**
 * A lag beyond this is taken for a made-up timestamp. It is the most that a clock is corrected by, plus the longest lag
 * that is believed.
 */
const MADE_UP_LAG_MS = 120_000;

/** One export of spans or logs, as one sender's share of it. Its lags are by the sender's clock. */
export interface BatchArrival {
  arrivedAt: number;
  /** How long the export took from its first attempt, if that was slow. Such time is waited for apart from the delay. */
  heldMs: number;
  count: number;
  oldestLagMs: number;
  newestLagMs: number;
}

interface Sample {
  takenAt: number;
  seemingLagMs: number;
  heldMs: number;
  /** What other evidence says that the lag cannot have exceeded. */
  atMostMs: number;
}

/** How long one sender keeps the records of one signal before it exports them. */
export class BatchDelay {
  /** The captures that have waited in vain for a longer delay than was measured, since the last export. */
  readonly waitedInVain = new Set<string>();
  private readonly samples: Sample[] = [];
  private readonly gaps: number[] = [];
  private latest: BatchArrival | undefined;

  constructor(
    private readonly signal: TracedSignal,
    private readonly senderClock: SenderClock,
  ) {}

  note(arrival: BatchArrival): void {
    const previous = this.latest;
    this.latest = arrival;
    if (this.waitedInVain.size > 0) this.waitedInVain.clear();
    const { arrivedAt, count, oldestLagMs, heldMs } = arrival;
    const gapMs = arrivedAt - (previous?.arrivedAt ?? -Infinity);
    const isFull = count >= DEFAULT_BATCH_SIZE;
    const isInBurst = gapMs < BURST_GAP_MS;
    if (!isFull && !isInBurst && previous !== undefined) keepRecent(this.gaps, gapMs, SAMPLES_KEPT);
    if (!(Math.abs(oldestLagMs) <= MADE_UP_LAG_MS)) return;
    // These records may have waited for the slow export before them.
    if (previous !== undefined && previous.heldMs > 0 && oldestLagMs - (this.senderClock.offsetMs ?? 0) > gapMs) return;

    // An export empties the queue, so the logs of the next one cannot have been waiting since long before it.
    const canBound = this.signal === "logs" && previous !== undefined && previous.oldestLagMs >= 0;
    const atMostMs = canBound ? gapMs + previous.oldestLagMs : Infinity;
    const sample = { takenAt: arrivedAt, seemingLagMs: oldestLagMs, heldMs, atMostMs };
    const last = this.samples.at(-1);
    if (last !== undefined && (isFull || isInBurst)) {
      // A full batch leaves early, so a run of them must not push out the samples that show the real delay.
      const longestMs = this.samples.reduce((most, { seemingLagMs }) => Math.max(most, seemingLagMs), -Infinity);
      if (oldestLagMs <= longestMs && (isFull || arrivedAt - last.takenAt < longestMs)) return;
    }
    keepRecent(this.samples, sample, SAMPLES_KEPT);
  }

  /** Hears that a record which seemed so late cannot have been later than `atMostMs`. */
  limit(seemingLagMs: number, atMostMs: number): void {
    for (const sample of this.samples) {
      if (Math.abs(sample.seemingLagMs - seemingLagMs) < CLOCK_NOISE_MS)
        sample.atMostMs = Math.min(sample.atMostMs, atMostMs);
    }
  }

  /** How late the oldest record of each recent export was. Empty if the sender's clock is no guide. */
  lags(): number[] {
    const { offsetMs } = this.senderClock;
    const lags = this.samples.flatMap(({ seemingLagMs, heldMs, atMostMs }) => {
      const lagMs = correctLag(seemingLagMs, offsetMs);
      return lagMs === undefined ? [] : Math.max(Math.min(lagMs, atMostMs) - heldMs, 0);
    });
    const believed = lags.filter((lagMs) => lagMs <= LONGEST_BELIEVED_ONCE_MS);
    return this.signal === "logs" && believed.length === lags.length - 1 ? believed : lags;
  }

  /** How many of the exports that `lags` is based on came after a moment. */
  samplesSince(moment: number): number {
    return this.samples.filter(({ takenAt }) => takenAt > moment).length;
  }

  /** An exporter that ticks cannot have a longer period than this. */
  get shortestGapMs(): number {
    return Math.min(...this.gaps);
  }

  /** Records leave in the order that they ended, so those that ended before this moment have all been sent. */
  get sentThroughAt(): number {
    const { latest, senderClock } = this;
    const lagMs = latest && correctLag(latest.newestLagMs, senderClock.offsetMs);
    return latest === undefined || lagMs === undefined ? -Infinity : latest.arrivedAt - lagMs;
  }
}
