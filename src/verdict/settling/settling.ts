import type { KindName } from "../../common/api/kinds";
import type { Capture } from "../../store/captures/capture";
import type { Exporter } from "../../store/exporters";
import type { Store } from "../../store/store";
import { type LooseEnds, looseEndsOf } from "./loose-ends";
import { batchTurns, collectionTurns, type Turn } from "./turns";

export interface SettlingOptions {
  signals: readonly KindName[];
  /** False if one match will do. Metrics must still be fresh, or `value: 1` would pass on the way to 2. */
  needsAll: boolean;
  allowEmpty: boolean;
  waitMs: number;
}

/** Tells when a capture has all that was caused before a verdict was asked for. */
export class Settling {
  private readonly askedAt = performance.now();
  /** While spans and logs of the trace go on arriving, whatever causes them is not over. */
  private quietSince = this.askedAt;
  private known: { count: number; ends: LooseEnds } | undefined;

  constructor(
    private readonly store: Store,
    private readonly capture: Capture,
    private readonly options: SettlingOptions,
  ) {}

  /** When it will have settled, unless more arrives first. Infinity if that depends on something that has not come. */
  dueAt(): number {
    if (this.lack() !== undefined || this.awaitsFirstRecord()) return Infinity;
    return this.turns().reduce(
      (latest, { dueAt }) => Math.max(latest, dueAt),
      this.strangers().length > 0 ? Infinity : 0,
    );
  }

  /** Once time is up: why the capture may still lack something, if there is a reason that the table of doubts lacks. */
  giveUp(): string | undefined {
    const slow = tooSlowAmong(this.turns(), this.options.waitMs);
    if (slow !== undefined) return slow;
    const lack = this.lack();
    if (lack !== undefined) return `the trace was not complete in time: ${lack}.`;
    if (this.options.waitMs >= 2000) for (const stranger of this.strangers()) stranger.isTraceless = true;
    return undefined;
  }

  private get readsTrace(): boolean {
    return this.options.needsAll && this.options.signals.some((signal) => signal !== "metrics");
  }

  private turns(): Turn[] {
    const { signals } = this.options;
    const exporters = this.store.exporters.active(this.capture.options.namespace);
    return [
      ...(this.readsTrace ? batchTurns(exporters, signals, this.horizon()) : []),
      ...(signals.includes("metrics") ? collectionTurns(exporters, this.askedAt) : []),
    ];
  }

  private horizon(): number {
    if (this.capture.context !== undefined) this.quietSince = Math.max(this.quietSince, this.capture.lastEndedAt);
    return this.quietSince;
  }

  private ends(): LooseEnds | undefined {
    if (!this.readsTrace || this.capture.context === undefined) return undefined;
    const count = this.capture.accounts().spans.received;
    if (this.known?.count !== count) this.known = { count, ends: looseEndsOf(this.capture) };
    return this.known.ends;
  }

  private lack(): string | undefined {
    return this.ends()?.lack;
  }

  /** Each of these would fail the verdict as a doubt, and may yet be put right. */
  private awaitsFirstRecord(): boolean {
    const { signals, allowEmpty } = this.options;
    if (allowEmpty || !this.readsTrace) return false;
    const [own, ever] = [this.capture.accounts(), this.store.ledger.read(this.capture.options.namespace)];
    if (signals.length === 1 && !ever[signals[0]].hasEverReceived) return true;
    const needsSpan = this.capture.context !== undefined && ever.spans.hasEverReceived;
    return own.spans.received === 0 && (needsSpan || own.logs.received + own.profiles.received === 0);
  }

  /** Services that are running but have yet to send a span, so that their delay is unknown. One may be the callee. */
  private strangers(): Exporter[] {
    if (this.ends()?.hasUnansweredCall !== true) return [];
    const exporters = this.store.exporters.active(this.capture.options.namespace);
    const measured = new Set(exporters.filter(({ lags }) => lags.spans !== undefined).map(({ service }) => service));
    return exporters.filter(({ service, isTraceless }) => !isTraceless && !measured.has(service));
  }
}

/** A turn includes a margin, which a short timeout may cut. Only one that the exporter is known to need is a reason. */
export function tooSlowAmong(turns: Turn[], waitMs: number): string | undefined {
  const now = performance.now();
  return turns
    .filter(({ dueAt, needsMs }) => dueAt > now && needsMs > waitMs)
    .sort((a, b) => b.needsMs - a.needsMs)
    .at(0)
    ?.advice();
}
