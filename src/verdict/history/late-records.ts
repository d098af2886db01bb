import { Cursor } from "../../codec/wire/cursor";
import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Batch } from "../../store/batch";
import type { CaptureStore } from "../../store/captures/capture";
import { injectedParentOf } from "../../store/captures/context";
import type { Owner } from "../../store/captures/owner";
import { entryIn } from "../../store/containers";
import { startOf } from "../../store/record-times";
import type { ScopeRun } from "../../store/senders/exporters";
import type { Store } from "../../store/store";
import { PARENT_ID, traceIdOf } from "../../store/trace-ids";
import { endsBefore } from "../outside";
import type { LateRecord } from "./late-judge";
import type { LateFinding, PassedVerdict } from "./passed-verdict";
import { ROUNDING_MS, UNTIMED_REACH_MS } from "./timing";

/** A secret in a metric is in the first collection made after it was measured. That comes within this many intervals. */
const INTERVALS_TO_WATCH = 3;
/** A record that says it started longer ago than this has no time, or a made-up one. */
const MAX_AGE_MS = 3_600_000;

/** A passed verdict, and whose records it is to be shown. */
export interface Watch {
  readonly verdict: PassedVerdict;
  readonly namespace: string;
  /** Undefined for an untraced capture. */
  readonly owner: Owner | undefined;
  readonly onFinding: (finding: LateFinding) => void;
}

/** Shows each record that arrives to the passed verdicts that it could break. */
export class LateRecords {
  private readonly byOwner = new Map<Owner, Set<Watch>>();
  /** The watches that also read records outside their own trace: leak checks, and verdicts in untraced captures. */
  private readonly wide = new Set<Watch>();
  /** No record that started after this moment bears on any of those. */
  private latestAnsweredMs = -Infinity;

  constructor(private readonly store: Store) {
    store.onArrival = (signal, batch) => {
      if (this.wide.size > 0) this.showWide(this.wide, signal, batch);
    };
  }

  start(watch: Watch, capture: CaptureStore): void {
    const {
      owner,
      verdict: { judge, times },
    } = watch;
    const isWide = owner === undefined || judge.beyond.length > 0;
    if (isWide) this.wide.add(watch);
    this.latestAnsweredMs = Math.max(this.latestAnsweredMs, times.answeredMs);
    if (owner !== undefined) this.followOwner(owner, watch);

    // Some may have arrived while the verdict was being worded.
    if (owner !== undefined) {
      for (const signal of judge.own) {
        for (const batch of capture.snapshot(signal).filter(({ sequence }) => sequence > judge.through)) {
          const all = Array.from({ length: batch.records.count }, (_, index) => index);
          this.showOwn([watch], signal, batch, all);
        }
      }
    }
    if (!isWide) return;
    for (const signal of new Set([...judge.own, ...judge.beyond]))
      for (const batch of this.store.captures.arrivedDuring(capture, signal, judge.through))
        this.showWide([watch], signal, batch);
  }

  stop(watch: Watch): void {
    this.wide.delete(watch);
    const { owner } = watch;
    const watches = owner && this.byOwner.get(owner);
    watches?.delete(watch);
    if (owner === undefined || watches?.size !== 0) return;
    this.byOwner.delete(owner);
    owner.onRecords = undefined;
  }

  private followOwner(owner: Owner, watch: Watch): void {
    const watches = this.byOwner.get(owner) ?? new Set();
    this.byOwner.set(owner, watches.add(watch));
    owner.onRecords = (signal, batch, indexes) => this.showOwn(watches, signal, batch, indexes);
  }

  private showOwn(watches: Iterable<Watch>, signal: SignalName, batch: Batch, indexes: number[]): void {
    const records = indexes.map((index) => ({ kind: signal, batch, index }));
    const lastRequestMs = signal === "spans" ? latestRootStart(batch, indexes) : 0;
    for (const watch of watches) {
      const { judge, times } = watch.verdict;
      if (lastRequestMs >= times.answeredMs) times.hasActedSince = true;
      if (judge.own.includes(signal))
        this.show(
          watch,
          records.filter((record) => judge.mayCount(record)),
        );
    }
  }

  private showWide(watches: Iterable<Watch>, signal: SignalName, batch: Batch): void {
    const { store } = this;
    for (const run of store.exporters.runsIn(batch)) {
      const reachMs = this.reachOf(signal, batch, run);
      if (reachMs > this.latestAnsweredMs) continue;
      const records = Array.from({ length: run.end - run.first }, (_, i) => ({
        kind: signal,
        batch,
        index: run.first + i,
      }));
      let unowned: LateRecord[] | undefined;
      // Many tests look for the same secrets, and the batch is searched once for all of them.
      const bySecrets = new Map<string, LateRecord[]>();
      for (const watch of watches) {
        const { judge, times } = watch.verdict;
        if (times.answeredMs < reachMs || !reaches(watch.namespace, batch.namespace)) continue;
        if (judge.beyond.includes(signal)) {
          unowned ??= records.filter((record) => store.captures.isUnowned(signal, record));
          const { leaks } = judge;
          const candidates = unowned;
          const leaking = entryIn(bySecrets, leaks?.texts.join("\0") ?? "", () =>
            candidates.filter((record) => leaks?.isIn(SIGNALS[signal], record)),
          );
          const isOfEarlierWork = (record: LateRecord): boolean =>
            !run.exporter.clock.isInDoubt && endsBefore(signal, record, times.captureBeganMs);
          this.show(
            watch,
            leaking.filter((record) => !isOfEarlierWork(record) && judge.mayCount(record)),
          );
        } else if (watch.owner === undefined && judge.own.includes(signal)) {
          this.show(
            watch,
            records.filter((record) => !endsBefore(signal, record, times.captureBeganMs) && judge.mayCount(record)),
          );
        }
      }
    }
  }

  /** The earliest moment at which a verdict can have been answered, if any of these records is to bear on it. */
  private reachOf(signal: SignalName, { searchable }: Batch, { exporter, first, end }: ScopeRun): number {
    const nowMs = this.store.clock.unixMs();
    const gaps = exporter.collections?.gaps ?? [];
    if (signal === "metrics") return gaps.length === 0 ? -Infinity : nowMs - Math.max(...gaps) * INTERVALS_TO_WATCH;
    const { offsetMs } = exporter.clock;
    if (offsetMs === undefined) return nowMs - UNTIMED_REACH_MS;
    const cursor = new Cursor(searchable.bytes);
    let earliestMs = Infinity;
    for (let index = first; index < end; index++) {
      const startMs = startOf(signal, cursor, searchable, index);
      const isUntimed = nowMs - startMs > MAX_AGE_MS;
      earliestMs = Math.min(earliestMs, isUntimed ? nowMs - UNTIMED_REACH_MS : startMs + offsetMs - ROUNDING_MS);
    }
    return earliestMs;
  }

  private show(watch: Watch, records: LateRecord[]): void {
    const nowMs = this.store.clock.unixMs();
    const bearing = records.filter((record) => watch.verdict.add(record, this.store.exporters.of(record), nowMs));
    const finding = bearing.length > 0 ? watch.verdict.judgeAgain(nowMs) : undefined;
    if (finding !== undefined) watch.onFinding(finding);
  }
}

/** When the latest child of a capture's injected parent started. Each is a request of the test's. */
function latestRootStart({ records }: Batch, indexes: number[]): number {
  const cursor = new Cursor(records.bytes);
  const isRoot = (index: number): boolean =>
    cursor
      .find(PARENT_ID, records.start(index), records.end(index))
      .equals(injectedParentOf(traceIdOf("spans", records, index)));
  return indexes
    .filter(isRoot)
    .reduce((latest, index) => Math.max(latest, startOf("spans", cursor, records, index)), 0);
}
