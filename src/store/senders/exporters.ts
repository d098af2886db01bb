import { Cursor } from "../../codec/wire/cursor";
import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import { Context } from "../../intake/otlp/records";
import type { Batch, Hit } from "../batch";
import { type Clock, toUnixMs } from "../clock";
import { SLOW_DELIVERY_MS } from "../deliveries";
import { finishOf, firstWindowOf, Temporality } from "../record-times";
import { hashOf, TRACE_ID, type TracedSignal } from "../trace-ids";
import { type BatchArrival, BatchDelay } from "./batch-delay";
import { Collections } from "./collections";
import { Exporter } from "./exporter";
import { correctLag } from "./sender-clock";

/** An exporter that has been silent for longer than this is no longer waited for. */
const ACTIVE_MS = 5 * 60_000;
/** After this much silence, an exporter whose service has started again is taken to be the old process. */
const REPLACED_AFTER_MS = 30_000;
const MAX_EXPORTERS = 4096;
const MAX_SCOPES_PER_BATCH = 256;

/** The records from `first` up to `end`, which came under one scope of one exporter. */
export interface ScopeRun {
  exporter: Exporter;
  first: number;
  end: number;
}

/** What is known of how promptly each process exports. No reset clears it, since it says nothing of any one test. */
export class Exporters {
  private readonly byKey = new Map<string, Exporter>();

  constructor(private readonly clock: Clock) {}

  /** Measures a batch as it arrives. Returns its first scopes, with the exporter of each. */
  observe(
    signal: SignalName,
    batch: Batch,
    { temporalities, sentAt }: { temporalities: number; sentAt: number },
  ): ScopeRun[] {
    if (signal === "profiles") return [];
    const runs = this.runsIn(batch, MAX_SCOPES_PER_BATCH);
    for (const { exporter } of runs) exporter.lastHeardAt = batch.arrivedAt;
    if (signal === "metrics") this.observeCollection(batch, runs, temporalities);
    else this.observeDelay(signal, batch, runs, batch.arrivedAt - sentAt);
    return runs;
  }

  runsIn(batch: Batch, maxRuns = Infinity): ScopeRun[] {
    const runs: ScopeRun[] = [];
    for (let first = 0; first < batch.records.count && runs.length < maxRuns;) {
      const end = batch.records.nextScope(first);
      runs.push({ exporter: this.of({ batch, index: first }), first, end });
      first = end;
    }
    return runs;
  }

  /** The exporter that sent a record. */
  of({ batch: { records, namespace, arrivedAt }, index }: Hit): Exporter {
    const start = records.contextStart(index, Context.Resource);
    const end = records.contextEnd(index, Context.Resource);
    const key = `${hashOf(records.bytes, start, end)} ${namespace}`;
    const known = this.byKey.get(key);
    if (known !== undefined) return known;
    const exporter = new Exporter(namespace, records.bytes.subarray(start, end), arrivedAt);
    this.byKey.set(key, exporter);
    if (this.byKey.size > MAX_EXPORTERS) this.forgetIdlest();
    return exporter;
  }

  /** Every exporter that has been heard from, however long ago. */
  all(namespace: string): Exporter[] {
    return [...this.byKey.values()].filter((exporter) => reaches(namespace, exporter.namespace));
  }

  /** Every exporter but those whose service has since started again as another process. */
  current(namespace: string): Exporter[] {
    const all = this.all(namespace);
    const silentSince = this.clock.now() - REPLACED_AFTER_MS;
    if (all.every(({ lastHeardAt }) => lastHeardAt > silentSince)) return all;
    // One process may describe itself in two ways, as Serilog and the .NET SDK do. Neither replaces the other.
    const roleOf = ({ namespace: own, service, delays }: Exporter): string =>
      `${own} ${service} ${delays.logs !== undefined && delays.spans === undefined}`;
    const lastStarts = new Map(all.map((exporter) => [roleOf(exporter), exporter.firstHeardAt]));
    return all.filter(
      (exporter) => exporter.lastHeardAt >= Math.min(silentSince, lastStarts.get(roleOf(exporter)) ?? 0),
    );
  }

  /** The current exporters that have been heard from lately. */
  active(namespace: string): Exporter[] {
    const since = this.clock.now() - ACTIVE_MS;
    return this.current(namespace).filter(({ lastHeardAt }) => lastHeardAt > since);
  }

  /** The active exporters that had not exited by `now`. */
  running(namespace: string, now: number): Exporter[] {
    return this.active(namespace).filter((exporter) => !exporter.hasExited(now));
  }

  /** A batch processor keeps its records in order, so the first of a scope is its oldest, and the last its newest. */
  private observeDelay(signal: TracedSignal, { records, arrivedAt }: Batch, runs: ScopeRun[], tookMs: number): void {
    const heldMs = tookMs > SLOW_DELIVERY_MS ? tookMs : 0;
    const cursor = new Cursor(records.bytes);
    const arrivedMs = toUnixMs(this.clock, arrivedAt);
    const arrivals = new Map<Exporter, BatchArrival>();
    for (const { exporter, first, end } of runs) {
      const arrival = arrivals.get(exporter) ?? {
        arrivedAt,
        heldMs,
        count: 0,
        oldestLagMs: -Infinity,
        newestLagMs: Infinity,
      };
      arrivals.set(exporter, arrival);
      arrival.count += end - first;
      for (const index of end - first > 1 ? [first, end - 1] : [first]) {
        if (signal === "logs" && !exporter.hasTracedLogs)
          exporter.hasTracedLogs = !cursor.find(TRACE_ID.logs, records.start(index), records.end(index)).isAllZero();
        const finishedMs = finishOf(signal, cursor, records, index);
        if (finishedMs === 0) continue;
        arrival.oldestLagMs = Math.max(arrival.oldestLagMs, arrivedMs - finishedMs);
        arrival.newestLagMs = Math.min(arrival.newestLagMs, arrivedMs - finishedMs);
      }
    }
    for (const [exporter, arrival] of arrivals) {
      if (arrival.newestLagMs < Infinity) exporter.clock.noteLag(arrival.newestLagMs);
      exporter.delays[signal] ??= new BatchDelay(signal, exporter.clock);
      exporter.delays[signal].note(arrival);
    }
  }

  private observeCollection({ records, arrivedAt }: Batch, runs: ScopeRun[], temporalities: number): void {
    const cursor = new Cursor(records.bytes);
    const newest = new Map<Exporter, { timeMs: number; index: number }>();
    for (const { exporter, first } of runs) {
      const timeMs = finishOf("metrics", cursor, records, first);
      if (timeMs >= (newest.get(exporter)?.timeMs ?? 0)) newest.set(exporter, { timeMs, index: first });
    }
    for (const [exporter, { timeMs, index }] of newest) {
      const seemingLagMs = toUnixMs(this.clock, arrivedAt) - timeMs;
      exporter.collections ??= new Collections();
      if (timeMs > exporter.collections.timeMs) exporter.clock.noteCollectionLag(seemingLagMs);
      const lagMs = correctLag(seemingLagMs, exporter.clock.offsetMs);
      const windowMs = firstWindowOf(cursor, records, index);
      const isNew = exporter.collections.note({ arrivedAt, timeMs, lagMs, windowMs });
      exporter.isCumulative = (temporalities & Temporality.Cumulative) !== 0 || (!isNew && exporter.isCumulative);
    }
  }

  /** Forgets a quarter at once, so that the sort is not repeated for each new exporter. */
  private forgetIdlest(): void {
    const idlestFirst = [...this.byKey].sort(([, a], [, b]) => a.lastHeardAt - b.lastHeardAt);
    for (const [key] of idlestFirst.slice(0, MAX_EXPORTERS / 4)) this.byKey.delete(key);
  }
}
