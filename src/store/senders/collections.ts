import { keepRecent } from "../containers";

const GAPS_KEPT = 5;
/** Exports closer together than this are parts of one collection. */
const SAME_COLLECTION_MS = 20;
/** A collection is sent as it is made. One that seems later than this has a timestamp that means something else. */
const MAX_BELIEVED_LAG_MS = 1000;
/** A cumulative exporter counts as stopped once it has missed this many collections, and a second has passed too. */
const MISSED_COLLECTIONS = 3;
const STALL_ALLOWANCE_MS = 1000;
/** What `env()` sets, for an exporter whose own interval has not shown yet. */
export const ASSUMED_INTERVAL_MS = 500;

/** One export of metrics, as one sender's share of it. */
export interface CollectionArrival {
  arrivedAt: number;
  /** The timestamp of its points, by the sender's clock. */
  timeMs: number;
  /** Undefined if the sender's clock is no guide. */
  lagMs: number | undefined;
  /** How long its points have been measuring. */
  windowMs: number | undefined;
}

/** When one sender's collections of metrics have come. */
export class Collections {
  arrivedAt = -Infinity;
  /** When the latest collection was made, or the earliest that it can have been made. */
  madeAt = -Infinity;
  /** The timestamp of the latest collection, by the sender's clock. */
  timeMs = 0;
  /** The times between recent collections. */
  readonly gaps: number[] = [];
  /** How long the points of recent collections had been measuring. For deltas, that is at most the interval. */
  readonly windows: number[] = [];
  private firstPartAt = -Infinity;
  private previousArrivedAt = -Infinity;

  /** Returns whether this begins another collection. */
  note({ arrivedAt, timeMs, lagMs, windowMs }: CollectionArrival): boolean {
    const isNew = arrivedAt - this.firstPartAt >= SAME_COLLECTION_MS;
    if (isNew) {
      if (this.firstPartAt > -Infinity) keepRecent(this.gaps, arrivedAt - this.firstPartAt, GAPS_KEPT);
      if (windowMs !== undefined) keepRecent(this.windows, windowMs, GAPS_KEPT);
      this.previousArrivedAt = this.arrivedAt;
      this.firstPartAt = arrivedAt;
    }
    // Some senders stamp a point with its last change. Even so, a collection is made after the one before was sent.
    const isStampBelieved = lagMs !== undefined && lagMs <= MAX_BELIEVED_LAG_MS && timeMs !== this.timeMs;
    const byStamp = arrivedAt - (lagMs ?? Infinity);
    this.madeAt = Math.max(this.madeAt, byStamp, isStampBelieved ? -Infinity : this.previousArrivedAt);
    this.arrivedAt = arrivedAt;
    this.timeMs = timeMs;
    return isNew;
  }

  /** The interval of a sender that exports every time. Undefined until two collections have come. */
  get intervalMs(): number | undefined {
    return this.gaps.length === 0 ? undefined : Math.min(...this.gaps);
  }

  /** When a sender that exports every time counts as stopped, unless another collection comes first. */
  get stoppedAt(): number {
    return this.arrivedAt + (this.intervalMs ?? ASSUMED_INTERVAL_MS) * MISSED_COLLECTIONS + STALL_ALLOWANCE_MS;
  }
}
