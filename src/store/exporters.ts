import { Cursor } from "../codec/wire/cursor";
import { reaches } from "../common/api/namespace";
import type { SignalName } from "../common/api/signals";
import { Context } from "../intake/otlp/records";
import { serviceOf } from "../intake/otlp/resource";
import type { Batch } from "./batch";
import { lagOf } from "./clock";
import { endOf, Temporality } from "./record-times";
import { hashOf, type TracedSignal } from "./trace-ids";

const ACTIVE_MS = 5 * 60_000;
const MAX_EXPORTERS = 4096;
const MAX_SCOPES_PER_BATCH = 256;
const LAGS_KEPT = 10;
const GAPS_KEPT = 5;
/** Exports closer together than this are parts of one collection. */
const SAME_COLLECTION_MS = 20;

/** One process that exports, known by its resource. Times are on the clock of `performance.now()`. */
export interface Exporter {
  readonly namespace: string;
  readonly service: string | undefined;
  readonly isSerilog: boolean;
  readonly firstHeardAt: number;
  lastHeardAt: number;
  /** How late the oldest record of each recent export was. Set, but empty, if its clock is not ours. */
  readonly lags: Partial<Record<TracedSignal, number[]>>;
  metrics?: Collections;
  /** It was once waited for in vain, and so is taken to send no spans. */
  isTraceless?: boolean;
}

export interface Collections {
  arrivedAt: number;
  /** When the latest was made, or with a foreign clock the earliest that it can have been. */
  madeAt: number;
  /** The times between recent ones. */
  gaps: number[];
  /** It sends every series every time. Otherwise it may be silent when idle. */
  isCumulative: boolean;
}

/** What is known of how promptly each process exports. No reset clears it, since it says nothing of any one test. */
export class Exporters {
  private readonly byKey = new Map<string, Exporter>();

  /** Returns those whose records the batch holds. */
  observe(signal: SignalName, batch: Batch, temporalities = 0): Exporter[] {
    if (signal === "profiles") return [];
    const { records, arrivedAt } = batch;
    const cursor = new Cursor(records.bytes);
    const lags = new Map<Exporter, number | undefined>();
    // A batch processor keeps its records in order, so the first of each scope has waited longest.
    for (let index = 0, scopes = 0; index < records.count && scopes < MAX_SCOPES_PER_BATCH; scopes++) {
      const exporter = this.of(batch, index);
      const lag = lagOf(endOf(signal, cursor, records, index), arrivedAt);
      const other = lags.get(exporter) ?? lag;
      lags.set(
        exporter,
        other === undefined ? undefined : Math[signal === "metrics" ? "min" : "max"](other, lag ?? other),
      );
      index = records.nextScope(index);
    }
    for (const [exporter, lag] of lags) {
      exporter.lastHeardAt = arrivedAt;
      if (signal === "metrics") noteCollection(exporter, lag, temporalities);
      else keep((exporter.lags[signal] ??= []), lag, LAGS_KEPT);
    }
    return [...lags.keys()];
  }

  /** Those heard from lately. One whose service has since started again, as another process, is left out. */
  active(namespace: string): Exporter[] {
    const since = performance.now() - ACTIVE_MS;
    const all = [...this.byKey.values()].filter((one) => one.lastHeardAt > since && reaches(namespace, one.namespace));
    const nameOf = (one: Exporter): string => `${one.namespace} ${one.service}`;
    const lastStarts = new Map(all.map((one) => [nameOf(one), one.firstHeardAt]));
    return all.filter((one) => !hasLongBeenSilent(one) || (lastStarts.get(nameOf(one)) ?? 0) <= one.lastHeardAt);
  }

  private of({ records, namespace, arrivedAt }: Batch, index: number): Exporter {
    const hash = hashOf(
      records.bytes,
      records.contextStart(index, Context.Resource),
      records.contextEnd(index, Context.Resource),
    );
    const key = `${hash} ${namespace}`;
    let exporter = this.byKey.get(key);
    if (exporter !== undefined) return exporter;
    const resource = records.contextSlice(index, Context.Resource);
    exporter = {
      namespace,
      service: serviceOf(resource),
      isSerilog: resource.includes("serilog"),
      firstHeardAt: arrivedAt,
      lastHeardAt: arrivedAt,
      lags: {},
    };
    if (this.byKey.set(key, exporter).size > MAX_EXPORTERS) this.forgetIdlest();
    return exporter;
  }

  private forgetIdlest(): void {
    const idlestFirst = [...this.byKey].sort(([, a], [, b]) => a.lastHeardAt - b.lastHeardAt);
    for (const [key] of idlestFirst.slice(0, MAX_EXPORTERS / 4)) this.byKey.delete(key);
  }
}

/** One process may describe itself in two ways, as Serilog and the .NET SDK do, so a newcomer alone proves nothing. */
function hasLongBeenSilent({ lastHeardAt }: Exporter): boolean {
  return performance.now() - lastHeardAt > 30_000;
}

function noteCollection(exporter: Exporter, lag: number | undefined, temporalities: number): void {
  const { lastHeardAt: arrivedAt, metrics: earlier } = exporter;
  const gaps = earlier?.gaps ?? [];
  const isSame = earlier !== undefined && arrivedAt - earlier.arrivedAt < SAME_COLLECTION_MS;
  if (earlier !== undefined && !isSame) keep(gaps, arrivedAt - earlier.arrivedAt, GAPS_KEPT);
  const atTheEarliest = isSame ? earlier.madeAt : (earlier?.arrivedAt ?? 0);
  exporter.metrics = {
    arrivedAt,
    madeAt: lag === undefined ? atTheEarliest : arrivedAt - lag,
    gaps,
    isCumulative: (temporalities & Temporality.Cumulative) !== 0 || (isSame && earlier.isCumulative),
  };
}

function keep(list: number[], value: number | undefined, max: number): void {
  if (value !== undefined && list.push(value) > max) list.shift();
}
