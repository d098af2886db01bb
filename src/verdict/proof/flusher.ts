import type { Store } from "../../store/store";

const FIRST_GAP_MS = 4;
const LONGEST_GAP_MS = 50;
/** Collecting metrics costs an application far more than flushing its spans does. */
const METRICS_GAP_MS = 200;

/** Has the probes flush again and again while something is awaited, ever less often, so that no batch delay holds it up. */
export class Flusher {
  private gapMs = FIRST_GAP_MS;
  private dueAt = -Infinity;
  private metricsDueAt = -Infinity;

  constructor(
    private readonly store: Store,
    private readonly namespace: string,
    private readonly metrics: boolean,
  ) {}

  /** Returns when to call it again. */
  flushIfDue(now: number): number {
    if (this.store.probes.living(this.namespace).length === 0) return Infinity;
    if (now < this.dueAt) return this.dueAt;
    const metrics = this.metrics && now >= this.metricsDueAt;
    if (metrics) this.metricsDueAt = now + METRICS_GAP_MS;
    this.store.probes.need(this.namespace, { since: now, metrics });
    this.dueAt = now + this.gapMs;
    this.gapMs = Math.min(this.gapMs * 2, LONGEST_GAP_MS);
    return this.dueAt;
  }

  /** For a caller that has no loop of its own. It goes on until that caller leaves. */
  keepFlushing(abort: AbortSignal): void {
    const { clock } = this.store;
    let cancel = (): void => {};
    const flush = (): void => {
      const dueAt = this.flushIfDue(clock.now());
      if (dueAt < Infinity && !abort.aborted) cancel = clock.after(Math.ceil(dueAt - clock.now()), flush);
    };
    abort.addEventListener("abort", () => cancel());
    flush();
  }
}
