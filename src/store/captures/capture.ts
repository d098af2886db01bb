import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { Cursor } from "../../codec/wire/cursor";
import type { CaptureInfo } from "../../common/api/captures";
import { type KindName, perKind } from "../../common/api/kinds";
import { isSignalName, perSignal, type SignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import type { Batch } from "../batch";
import {
  type AccountName,
  type Accounts,
  emptyAccounts,
  noteReceived,
  noteRefused,
  type Refused,
  sumOf,
} from "../ledger";
import { add, isZero, type Point, asIncrease } from "../metrics/arithmetic";
import type { Series } from "../metrics/series";
import { toView, type Values } from "../metrics/view";
import { lagOf } from "../clock";
import { endOf } from "../record-times";
import type { Source } from "../source";
import { SpanGraph } from "../span-graph";

import { type InjectedContext, newContext } from "./context";

export interface CaptureOptions {
  namespace: string;
  traced: boolean;
  metrics: boolean;
  idleMs: number;
}

/** One test's view of an application that many tests share. Nothing in it expires, or goes in a reset. */
export class Capture implements Source {
  readonly id = randomBytes(12).toString("hex");
  /** The context that the test injects. Undefined in an untraced capture. */
  readonly context: InjectedContext | undefined;
  /** In Unix milliseconds, and on the clock of `performance.now()`. */
  readonly beganMs = Date.now();
  readonly beganAt = performance.now();
  lastUsedAt = this.beganAt;
  /** Its own trace and those that link to it, in hex. */
  readonly traces = new Set<string>();
  /** The store's batches whose bytes it shares. */
  readonly held = new Set<Batch>();
  /** Records that came while it was open, but had ended before it began. */
  readonly leftOut = perSignal(() => 0);
  /** When the latest of its spans and logs ended, on the clock of `performance.now()`. Only a traced one knows. */
  lastEndedAt = 0;
  /** Application Insights items came while it was open, and were not also stored in a form that it sees. */
  hasMissedItems = false;

  /** It tells of each batch by its signal, of any `change`, and that it is `closed`. */
  readonly events = new EventEmitter<Record<KindName, [Batch]> & { change: []; closed: [] }>().setMaxListeners(0);
  private readonly batches = perKind((): Batch[] => []);
  private readonly own = emptyAccounts();
  private readonly totals = new Map<Series, Point>();
  private view: Batch[] | undefined;
  private viewSequence = 0;
  private spanGraph: SpanGraph | undefined;

  constructor(readonly options: CaptureOptions) {
    this.context = options.traced ? newContext() : undefined;
  }

  get info(): CaptureInfo {
    const [traceId, spanId] = [this.context?.traceId, this.context?.spanId].map((id) => id?.toString("hex"));
    return { id: this.id, traceId, headers: traceId ? { traceparent: `00-${traceId}-${spanId}-01` } : {} };
  }

  sees(signal: KindName): boolean {
    if (!isSignalName(signal)) return false;
    return signal === "metrics" ? this.options.metrics : signal !== "profiles" || !this.options.traced;
  }

  /** Answering "none" for a signal that it cannot see would let a test of absence pass. */
  throwUnlessSees(signal: KindName): void {
    if (this.sees(signal)) return;
    if (!isSignalName(signal))
      throw new Refusal(
        "invalid",
        `A capture does not see ${signal}. Start with --appinsights-as-otlp, and ask for spans, logs or metrics.`,
        { code: "not-in-capture" },
      );
    const remedy = signal === "metrics" ? "metrics: true (--metrics)" : "traced: false (--untraced)";
    throw new Refusal("invalid", `This capture does not see ${signal}. Open it with ${remedy}.`, {
      code: "not-in-capture",
    });
  }

  snapshot(signal: KindName): Batch[] {
    return signal === "metrics"
      ? (this.view ??= toView(this.moved(), this.viewSequence)).slice()
      : this.batches[signal].slice();
  }

  subscribe(signal: KindName, listener: (batch: Batch) => void): () => void {
    this.events.on(signal, listener);
    return () => this.events.off(signal, listener);
  }

  onChange(listener: () => void): () => void {
    this.events.on("change", listener);
    return () => this.events.off("change", listener);
  }

  accounts(): Accounts {
    return sumOf([this.own]);
  }

  graph(): SpanGraph {
    return (this.spanGraph ??= new SpanGraph());
  }

  get waiting(): number {
    return this.events
      .eventNames()
      .reduce((sum, name) => sum + (name === "closed" ? 0 : this.events.listenerCount(name)), 0);
  }

  add(signal: SignalName, batch: Batch): void {
    this.batches[signal].push(batch);
    noteReceived(this.own[signal], batch.records.count);
    if (this.context !== undefined) this.noteEnd(signal, batch);
    this.events.emit(signal, batch);
    this.events.emit("change");
  }

  addIncrease(series: Series, increase: Point): void {
    if (!series.isGauge && isZero(increase)) return;
    const earlier = this.totals.get(series);
    this.totals.set(series, series.isGauge ? increase : asIncrease(earlier ? add(earlier, increase) : increase));
    this.view = undefined;
  }

  /** Each series that moved, with how far. A gauge has its latest value. */
  increases(): [Series, Point][] {
    return [...this.totals].filter(([series, point]) => series.isGauge || !isZero(point));
  }

  /** After the increases of a batch of metrics. A waiting query gets all the values again, if any has changed. */
  endCollection({ records, sequence }: Batch): void {
    noteReceived(this.own.metrics, records.count);
    if (this.view === undefined) {
      this.viewSequence = sequence;
      if (this.events.listenerCount("metrics") > 0)
        for (const batch of this.snapshot("metrics")) this.events.emit("metrics", batch);
    }
    this.events.emit("change");
  }

  noteRefused(signal: AccountName, refused: Refused): void {
    noteRefused(this.own[signal], refused);
  }

  private noteEnd(signal: SignalName, { records, arrivedAt }: Batch): void {
    const lag = lagOf(endOf(signal, new Cursor(records.bytes), records, records.count - 1), arrivedAt);
    this.lastEndedAt = Math.max(this.lastEndedAt, arrivedAt - (lag ?? 0));
  }

  /** A record for each metric, with a point for each of its series that moved. */
  private moved(): Values[] {
    const byOrigin = new Map<object, Map<string, Values>>();
    for (const [series, point] of this.increases()) {
      const metrics = byOrigin.get(series.origin) ?? new Map<string, Values>();
      const key = `${series.metric.data.case} ${series.metric.name}`;
      const values = metrics.get(key) ?? { series, points: [] };
      values.points.push(point);
      byOrigin.set(series.origin, metrics.set(key, values));
    }
    return [...byOrigin.values()].flatMap((metrics) => [...metrics.values()]);
  }
}
