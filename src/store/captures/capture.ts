import { randomBytes } from "node:crypto";
import { EventEmitter } from "node:events";
import { Cursor } from "../../codec/wire/cursor";
import type { CaptureInfo } from "../../common/api/captures";
import { type KindName, perKind } from "../../common/api/kinds";
import { isSignalName, perSignal, type SignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import type { Batch, Hit } from "../batch";
import { type Clock, toUnixMs } from "../clock";
import {
  type AccountName,
  type Accounts,
  emptyAccounts,
  noteReceived,
  noteRefused,
  type Refused,
  sumOf,
} from "../ledger";
import type { Increase } from "../metrics/series";
import { toView } from "../metrics/view";
import { finishOf } from "../record-times";
import type { Exporter } from "../senders/exporter";
import type { ScopeRun } from "../senders/exporters";
import { CLOCK_NOISE_MS } from "../senders/sender-clock";
import type { Source } from "../source";
import { SpanGraph } from "../span-graph";
import { isTraced, type TracedSignal } from "../trace-ids";
import { type InjectedContext, newContext } from "./context";
import { SeenSpans } from "./copies";
import { Increases } from "./increases";
import type { Owner } from "./owner";
import { TestRequests } from "./test-requests";

export interface CaptureSettings {
  namespace: string;
  traced: boolean;
  metrics: boolean;
  idleMs: number;
  failOnDoubt: boolean;
  /** When the test asked for it. With metrics it begins later, once earlier tests' increments are in the baseline. */
  askedAt: number;
  /** The timeout of each verdict in it that gives none. */
  defaultWaitMs?: number;
  /**
   * Finds the spans that the capture's `ignore` option covers. It must be given each batch of the capture's spans in
   * turn.
   */
  findIgnored?: (batch: Batch) => Hit[];
  /** Does the same for spans that a probe has described and that have not arrived. It does not remember them. */
  findIgnoredAmong?: (batch: Batch) => Hit[];
  /** Every probe had sent its metrics when the capture began. */
  hasProvedBaseline?: boolean;
}

interface Events extends Record<KindName, [Batch]> {
  /** The capture has a new batch, or a new reason to wait or to stop waiting. */
  change: [arrival?: { kind: SignalName; batch: Batch }];
  closed: [];
}

/** One test's view of an application that many tests share. Nothing in it expires, or goes in a reset. */
export class CaptureStore implements Source {
  readonly id = randomBytes(12).toString("hex");
  /** The context that the test injects. It and `owner` are undefined in an untraced capture. */
  readonly context: InjectedContext | undefined;
  readonly owner: Owner | undefined;
  readonly beganMs: number;
  readonly beganAt: number;
  /**
   * When the application was ready, in Unix milliseconds. An unowned record that had ended by then is from earlier
   * work.
   */
  readyMs: number;
  lastUsedAt: number;
  /** The store's batches whose bytes it shares. */
  readonly held = new Set<Batch>();
  /** How many records came while the capture was open, but had ended before it began. */
  readonly leftOut = perSignal(() => 0);
  /** The senders of its spans and logs, each with the time at which its latest ended, by the sender's own clock. */
  readonly senders = new Map<Exporter, number>();
  readonly requests = new TestRequests();
  readonly increases: Increases;
  /** How many spans came again, and were left out. */
  copiedSpans = 0;
  /** Application Insights items came while it was open, and were not also stored in a form that it sees. */
  hasMissedItems = false;

  readonly events = new EventEmitter<Events>().setMaxListeners(0);
  private readonly batches = perKind((): Batch[] => []);
  private readonly ownAccounts = emptyAccounts();
  private readonly seenSpans = new SeenSpans();
  private view: Batch[] | undefined;
  private viewSequence = 0;
  private spanGraph: SpanGraph | undefined;

  constructor(
    readonly options: CaptureSettings,
    private readonly clock: Clock,
    /** The batches that arrive during it have later sequences. */
    readonly firstSequence: number,
  ) {
    this.context = options.traced ? newContext() : undefined;
    const traceId = this.context?.traceId.toString("latin1");
    this.owner = traceId === undefined ? undefined : { traceId, namespace: options.namespace };
    this.beganMs = clock.unixMs();
    this.readyMs = this.beganMs;
    this.beganAt = clock.now();
    this.lastUsedAt = this.beganAt;
    this.increases = new Increases(options.askedAt);
  }

  get info(): CaptureInfo {
    const traceId = this.context?.traceId.toString("hex");
    const spanId = this.context?.spanId.toString("hex");
    const headers: CaptureInfo["headers"] = traceId ? { traceparent: `00-${traceId}-${spanId}-01` } : {};
    return { id: this.id, traceId, headers, defaultWaitMs: this.options.defaultWaitMs };
  }

  sees(kind: KindName): boolean {
    if (!isSignalName(kind)) return false;
    return kind === "metrics" ? this.options.metrics : kind !== "profiles" || !this.options.traced;
  }

  /** Answering "none" for a signal that it cannot see would let a test of absence pass. */
  throwUnlessSees(kind: KindName): void {
    if (this.sees(kind)) return;
    if (!isSignalName(kind))
      throw new Refusal(
        "invalid",
        `A capture does not see ${kind}. Start with --appinsights-as-otlp, and ask for spans, logs or metrics.`,
        { code: "not-in-capture" },
      );
    const remedy = kind === "metrics" ? "metrics: true (--metrics)" : "traced: false (--untraced)";
    throw new Refusal("invalid", `This capture does not see ${kind}. Open it with ${remedy}.`, {
      code: "not-in-capture",
    });
  }

  snapshot(kind: KindName): Batch[] {
    if (kind !== "metrics") return this.batches[kind].slice();
    this.view ??= toView(this.increases.byMetric(), this.viewSequence);
    return this.view.slice();
  }

  /** The capture's batches of spans or logs, from a position on. */
  batchesFrom(signal: TracedSignal, position: number): Batch[] {
    return this.batches[signal].slice(position);
  }

  subscribe(kind: KindName, listener: (batch: Batch) => void): () => void {
    this.events.on(kind, listener);
    return () => this.events.off(kind, listener);
  }

  accounts(): Accounts {
    return sumOf([this.ownAccounts]);
  }

  /** How many records of a signal it has been given. For metrics, that is all that were sent during it. */
  received(signal: SignalName): number {
    return this.ownAccounts[signal].received;
  }

  graph(): SpanGraph {
    return (this.spanGraph ??= new SpanGraph());
  }

  /** How many queries and verdicts are listening to the capture. */
  get waiting(): number {
    return this.events
      .eventNames()
      .reduce((sum, name) => sum + (name === "closed" ? 0 : this.events.listenerCount(name)), 0);
  }

  /** Leaves out the spans that the capture has been given before. */
  withoutCopies(batch: Batch, indexes: number[]): number[] {
    const fresh = indexes.filter((index) => this.seenSpans.add({ batch, index }));
    this.copiedSpans += indexes.length - fresh.length;
    return fresh;
  }

  add(signal: SignalName, batch: Batch, runs: ScopeRun[]): void {
    this.batches[signal].push(batch);
    noteReceived(this.ownAccounts[signal], batch.records.count);
    if (isTraced(signal)) for (const run of runs) this.noteTimes(signal, batch, run);
    this.events.emit(signal, batch);
    this.events.emit("change", { kind: signal, batch });
  }

  addIncrease(increase: Increase): void {
    if (this.increases.add(increase)) this.view = undefined;
  }

  /**
   * Ends a batch of metrics, after its increases were added. A waiting query gets all the values again if any has
   * changed.
   */
  endCollection({ records, sequence }: Batch): void {
    noteReceived(this.ownAccounts.metrics, records.count);
    if (this.view === undefined) {
      this.viewSequence = sequence;
      if (this.events.listenerCount("metrics") > 0)
        for (const batch of this.snapshot("metrics")) this.events.emit("metrics", batch);
    }
    this.events.emit("change");
  }

  noteRefused(kind: AccountName, refused: Refused): void {
    noteRefused(this.ownAccounts[kind], refused, this.clock.now());
  }

  private noteTimes(signal: TracedSignal, { records, arrivedAt }: Batch, { exporter, first, end }: ScopeRun): void {
    const cursor = new Cursor(records.bytes);
    let earliestMs = Infinity;
    let latestMs = this.senders.get(exporter) ?? 0;
    for (let index = first; index < end; index++) {
      const finishedMs = finishOf(signal, cursor, records, index);
      earliestMs = Math.min(earliestMs, finishedMs || Infinity);
      latestMs = Math.max(latestMs, finishedMs);
    }
    this.senders.set(exporter, latestMs);
    if (this.context === undefined || earliestMs === Infinity) return;

    // No record of its trace can be older than the capture. One that seems so tells a slow clock from a slow exporter.
    const earlyByMs = this.beganMs - earliestMs;
    if (signal === "spans" || exporter.delays.spans === undefined) exporter.clock.noteEarlyBy(earlyByMs);
    if (earlyByMs > CLOCK_NOISE_MS)
      exporter.delays[signal]?.limit(toUnixMs(this.clock, arrivedAt) - earliestMs, arrivedAt - this.beganAt);
  }
}
