import { keepRecent } from "../containers";

/** Timestamps in whole milliseconds, and SDKs that add a stopwatch to a start time, can be off by this much. */
export const CLOCK_NOISE_MS = 5;
/** A record that seems later than this has a made-up time, or a clock too far off to be corrected. */
const MAX_LAG_MS = 60_000;
const BOUNDS_KEPT = 10;
/** How many callers back a clock is compared with, through the callers' own callers. */
const MAX_HOPS = 2;
/** Metrics are sent as they are stamped. If they always seem later than this, the clock or a relay is the cause. */
const MAX_COLLECTION_LAG_MS = 250;

/**
 * How far one sender's clock is behind ours. A lag, which is a record's arrival less its own time, cannot tell a late
 * record from a slow clock. Two facts can: nothing arrives before it has happened, and nothing happens before its cause.
 */
export class SenderClock {
  private readonly behindAtMost: number[] = [];
  private readonly behindAtLeast: number[] = [];
  private readonly collectionLags: number[] = [];
  /** For its latest answers to other senders' calls: how much earlier than the call each seemed to be. */
  private readonly callers: { clock: SenderClock; earlierByMs: number }[] = [];

  /** Hears how late the newest record of an export seemed. The clock cannot be further behind than that. */
  noteLag(lagMs: number): void {
    keepRecent(this.behindAtMost, lagMs, BOUNDS_KEPT);
  }

  noteCollectionLag(lagMs: number): void {
    keepRecent(this.collectionLags, lagMs, BOUNDS_KEPT);
  }

  /** Hears how long before its capture began a record seemed to end. With a right clock that is negative. */
  noteEarlyBy(ms: number): void {
    keepRecent(this.behindAtLeast, ms, BOUNDS_KEPT);
  }

  noteCalledBy(clock: SenderClock, earlierByMs: number): void {
    keepRecent(this.callers, { clock, earlierByMs }, BOUNDS_KEPT);
  }

  /** The most that the clock can be behind. */
  get mostBehindMs(): number {
    return Math.min(...this.behindAtMost, ...this.collectionLags);
  }

  /**
   * What to add to this sender's times to get ours. It is zero unless the evidence rules that out, and otherwise the
   * least that it can be, so that a delay is never taken for shorter than it is. Undefined if that is not known.
   */
  get offsetMs(): number | undefined {
    const least = this.leastBehindMs();
    const most = this.mostBehindMs;
    const isContradicted = least > most + CLOCK_NOISE_MS;
    if (isContradicted || (least <= CLOCK_NOISE_MS && most >= -CLOCK_NOISE_MS)) return 0;
    // The clock is known to be off, and a collection that was quicker than every other record says by how much.
    const collectionLag = this.collectionLags.length > 1 ? Math.min(...this.collectionLags) : Infinity;
    const offset = collectionLag === most ? Math.max(least, collectionLag - CLOCK_NOISE_MS) : least;
    return Math.abs(offset) <= MAX_LAG_MS ? offset : undefined;
  }

  /** Whether anything suggests that this sender's times cannot be compared with ours. */
  get isInDoubt(): boolean {
    const { mostBehindMs, collectionLags, callers } = this;
    return (
      mostBehindMs < -CLOCK_NOISE_MS ||
      mostBehindMs > MAX_LAG_MS ||
      this.leastBehindMs() > CLOCK_NOISE_MS ||
      callers.some(({ earlierByMs }) => earlierByMs > CLOCK_NOISE_MS) ||
      (collectionLags.length > 1 && mostBehindMs > MAX_COLLECTION_LAG_MS)
    );
  }

  private leastBehindMs(hops = MAX_HOPS): number {
    let least = Math.max(...this.behindAtLeast);
    const byCaller = new Map<SenderClock, number>();
    for (const { clock, earlierByMs } of hops > 0 ? this.callers : [])
      byCaller.set(clock, Math.max(earlierByMs, byCaller.get(clock) ?? -Infinity));
    for (const [clock, earlierByMs] of byCaller) least = Math.max(least, clock.leastBehindMs(hops - 1) + earlierByMs);
    return least;
  }
}

/** How late a record truly was, given how late it seemed and its sender's offset. Undefined if that cannot be told. */
export function correctLag(seemingLagMs: number, offsetMs: number | undefined): number | undefined {
  const lagMs = seemingLagMs - (offsetMs ?? NaN);
  return lagMs >= -CLOCK_NOISE_MS && lagMs <= MAX_LAG_MS ? Math.max(lagMs, 0) : undefined;
}
