import { Refusal } from "../common/refusal";
import type { Batch } from "../store/batch";
import type { CaptureStore } from "../store/captures/capture";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { pinnedTrace } from "./condition";
import type { Query } from "./request";

/** How far a query may fall behind the exports, unless it is catching up on batches that the cache holds anyway. */
const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
/** How long a reader may take nothing before it counts as stopped. */
const STOPPED_AFTER_MS = 1000;
const BACKLOG_CHECK_MS = STOPPED_AFTER_MS / 4;

/** Whom a query runs for. */
export interface Caller {
  readonly namespace: string;
  /** Its reason is what the query then throws. */
  readonly abort: AbortSignal;
  /** The variables in its environment that can keep telemetry from arriving. */
  readonly inherited: string;
  readonly capture?: CaptureStore;
  /** Every warning is to be a failure. */
  readonly failOnDoubt?: boolean;
  /** How many requests the test has made to the application, if its client knows of every one. */
  readonly requestCount?: number;
  /** Where the caller reaches the page, if the harness will still be there when somebody reads the answer. */
  readonly pageOrigin?: string;
}

export function sourceOf(store: Store, { capture, namespace }: Caller): Source {
  return capture ?? store.within(namespace);
}

/**
 * The batches that one query is to read: the cache as it stood at the start, then each arrival until the deadline.
 * The snapshot and the subscription are taken in one tick, so no batch falls between them or lands in both.
 */
export class Feed {
  readonly cached: Batch[];

  /** Since when the query has been held up by its own reader. Infinity while it is not. */
  blockedSince = Infinity;

  private arrivals: Batch[] = [];
  private backlogBytes = 0;
  private wake: (() => void) | undefined;
  private failure: { reason: unknown } | undefined;
  private unsubscribe: (() => void) | undefined;
  private readonly timer: NodeJS.Timeout | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private readonly onAbort = (): void => this.fail(this.caller.abort.reason);

  constructor(
    source: Source,
    { kind, durationMs, conditions }: Query,
    private readonly caller: Caller,
  ) {
    caller.abort.throwIfAborted();
    caller.abort.addEventListener("abort", this.onAbort);
    this.cached = source.snapshot(kind.name, pinnedTrace(conditions));
    if (durationMs === 0) return;
    this.unsubscribe = source.subscribe(kind.name, (batch) => this.receive(batch));
    if (durationMs !== Infinity) this.timer = setTimeout(() => this.stopListening(), durationMs);
  }

  /** The next arrival, or undefined once the deadline has passed and all that came before it is read. */
  async next(): Promise<Batch | undefined> {
    if (this.arrivals.length === 0 && this.unsubscribe !== undefined) {
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    this.throwIfFailed();
    const batch = this.arrivals.shift();
    this.backlogBytes -= batch?.sizeBytes ?? 0;
    return batch;
  }

  hasArrivalThrough(sequence: number): boolean {
    this.throwIfFailed();
    return this.arrivals.length > 0 && this.arrivals[0].sequence <= sequence;
  }

  get isIdle(): boolean {
    return this.arrivals.length === 0;
  }

  throwIfFailed(): void {
    if (this.failure !== undefined) throw this.failure.reason;
  }

  close(): void {
    this.stopListening();
    clearTimeout(this.watchdog);
    this.caller.abort.removeEventListener("abort", this.onAbort);
    // A stream whose reader never returns must not keep these alive.
    this.arrivals = [];
    this.cached.length = 0;
  }

  private receive(batch: Batch): void {
    this.arrivals.push(batch);
    this.backlogBytes += batch.sizeBytes;
    this.wake?.();
    this.watchBacklog();
  }

  private watchBacklog(): void {
    if (this.watchdog !== undefined || this.backlogBytes <= MAX_BACKLOG_BYTES) return;
    this.watchdog = setTimeout(() => {
      this.watchdog = undefined;
      const now = performance.now();
      const isLost = now - this.blockedSince >= STOPPED_AFTER_MS || this.arrivals[0]?.expiresAt < now;
      if (!isLost || this.backlogBytes <= MAX_BACKLOG_BYTES) return this.watchBacklog();
      const problem = `The query fell more than ${MAX_BACKLOG_BYTES >> 20} MiB of exports behind, and was ended.`;
      this.fail(new Refusal("too-slow", `${problem} Read the stream as it comes, or narrow the filters.`));
    }, BACKLOG_CHECK_MS);
  }

  private fail(reason: unknown): void {
    this.failure = { reason };
    this.close();
  }

  /** Brings the deadline forward to now. */
  stopListening(): void {
    clearTimeout(this.timer);
    this.unsubscribe?.();
    this.unsubscribe = undefined;
    this.wake?.();
  }
}
