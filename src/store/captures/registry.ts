import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { type Batch, type Hit, pickRecords } from "../batch";
import type { Clock } from "../clock";
import { entryIn } from "../containers";
import type { SeriesTable } from "../metrics/table";
import type { CallMap } from "../senders/call-map";
import type { Exporters } from "../senders/exporters";
import { isTraced } from "../trace-ids";
import { type CaptureSettings, CaptureStore } from "./capture";
import { DepartedBatches } from "./departed";
import type { Owner } from "./owner";
import { RecordRouter, type RouterHost } from "./router";

const MAX_OPEN = 10_000;
/** How long after a capture has closed its late records are still told from others, and checked against its verdicts. */
export const KEPT_AFTER_CLOSE_MS = 60_000;

export interface CapturesHost extends Omit<RouterHost, "give"> {
  readonly clock: Clock;
  readonly series: SeriesTable;
  readonly exporters: Exporters;
  readonly calls: CallMap;
  nextSequence(): number;
  /** The cached batches with a later sequence. */
  cachedAfter(sequence: number, signal: SignalName): Batch[];
}

/** The open captures, and the batches that they keep alive. */
export class Captures {
  /**
   * The memory that only captures use: the batches that they hold after those have left the cache, and their own
   * indexes.
   */
  sizeBytes = 0;
  private readonly byId = new Map<string, CaptureStore>();
  /** Each set is in the order of opening. */
  private readonly byNamespace = new Map<string, Set<CaptureStore>>();
  private readonly withMetrics = new Set<CaptureStore>();
  /** The owners of closed captures, each with the time of closing, oldest first. */
  private readonly closed = new Map<Owner, number>();
  private readonly holds = new Map<Batch, { count: number; hasLeft: boolean }>();
  private readonly viewBytes = new Map<CaptureStore, number>();
  /** By namespace, the sequence of the newest batch that an open capture needed and that could not be kept. */
  private readonly lostThrough = new Map<string, number>();
  private readonly departed = new DepartedBatches(({ namespace, sequence }) =>
    this.lostThrough.set(namespace, Math.max(sequence, this.lostThrough.get(namespace) ?? 0)),
  );
  private readonly router: RecordRouter;

  constructor(private readonly host: CapturesHost) {
    this.router = new RecordRouter({ ...host, give: (...args) => this.give(...args) });
  }

  open(options: CaptureSettings): CaptureStore {
    if (this.byId.size >= MAX_OPEN)
      throw new Refusal("throttled", `${plural(MAX_OPEN, "capture")} are open already. Close each when its test ends.`);
    const capture = new CaptureStore(options, this.host.clock, this.host.nextSequence());
    this.byId.set(capture.id, capture);
    entryIn(this.byNamespace, options.namespace, () => new Set()).add(capture);
    this.router.add(capture);
    if (options.metrics) {
      // The points that came before the capture are its baseline, so they must not be read as increases later.
      this.host.series.readAll();
      this.withMetrics.add(capture);
    }
    return capture;
  }

  /** An unknown id is refused: falling back on the whole cache would show a test other tests' records. */
  get(id: string, namespace: string): CaptureStore {
    const capture = this.byId.get(id);
    if (capture === undefined || !reaches(namespace, capture.options.namespace))
      throw new Refusal(
        "no-such-thing",
        `There is no capture ${quote(id, 40)}. It was closed, or was idle for too long.`,
      );
    capture.lastUsedAt = this.host.clock.now();
    return capture;
  }

  close(capture: CaptureStore): void {
    if (!this.byId.delete(capture.id)) return;
    const { namespace } = capture.options;
    this.byNamespace.get(namespace)?.delete(capture);
    if (this.byNamespace.get(namespace)?.size === 0) this.byNamespace.delete(namespace);
    this.withMetrics.delete(capture);
    this.router.close(capture);
    if (capture.owner !== undefined) this.closed.set(capture.owner, this.host.clock.now());
    this.release(capture);
    capture.events.emit("closed");
  }

  /** Closes the idle captures, and lets go of what only closed ones needed. */
  sweep(): void {
    const now = this.host.clock.now();
    for (const capture of this.byId.values()) {
      if (capture.waiting > 0) capture.lastUsedAt = now;
      else if (now - capture.lastUsedAt >= capture.options.idleMs) this.close(capture);
    }
    for (const [owner, closedAt] of this.closed) {
      if (now - closedAt < KEPT_AFTER_CLOSE_MS && this.closed.size <= MAX_OPEN) break;
      this.closed.delete(owner);
      this.router.forget(owner);
    }
    this.departed.keepOnly((batch) => this.isDuringOpenCapture(batch));
    for (const [namespace, sequence] of this.lostThrough)
      if (!this.isDuringOpenCapture({ namespace, sequence })) this.lostThrough.delete(namespace);
  }

  /** The open captures that a request in this namespace reaches. */
  list(namespace: string): CaptureStore[] {
    return [...this.byId.values()].filter((capture) => reaches(namespace, capture.options.namespace));
  }

  /** The open captures that see what is exported to this namespace. */
  watching(namespace: string, among: Iterable<CaptureStore> = this.byId.values()): CaptureStore[] {
    return [...among].filter((capture) => reaches(capture.options.namespace, namespace));
  }

  /** When the oldest open capture began that sees a namespace or, without one, any. Infinity if there is none. */
  oldestAt(namespace?: string): number {
    const lists =
      namespace === undefined ? [this.byId.values()] : ["", namespace].map((name) => this.byNamespace.get(name) ?? []);
    return Math.min(...lists.map(([oldest]) => oldest?.beganAt ?? Infinity));
  }

  /** Whether a trace is that of a capture, open or lately closed. */
  isCaptureTrace(traceId: string): boolean {
    return this.router.isCaptureTrace(traceId);
  }

  isUnowned(signal: SignalName, hit: Hit): boolean {
    return this.router.isUnowned(signal, hit);
  }

  /** Every batch that has arrived in a capture's namespace since the capture began, whoever owns it, oldest first. */
  arrivedDuring(
    { options: { namespace }, firstSequence }: CaptureStore,
    signal: SignalName,
    after = firstSequence,
  ): Batch[] {
    const cached = this.host.cachedAfter(after, signal).filter((batch) => reaches(namespace, batch.namespace));
    return [...this.departed.after(after, signal, namespace), ...cached].sort((a, b) => a.sequence - b.sequence);
  }

  /** Whether `arrivedDuring` lacks some batches, because too many have expired since the capture began. */
  hasLostArrivals({ options, firstSequence }: CaptureStore): boolean {
    return [...this.lostThrough].some(
      ([namespace, sequence]) => sequence > firstSequence && reaches(options.namespace, namespace),
    );
  }

  arrive(signal: SignalName, batch: Batch): void {
    if (signal !== "metrics") return this.router.route(signal, batch);
    if (this.withMetrics.size === 0) return;
    const captures = this.watching(batch.namespace, this.withMetrics);
    this.host.series.readNext((increase) => captures.forEach((capture) => capture.addIncrease(increase)));
    for (const capture of captures) capture.endCollection(batch);
  }

  /** Hears that a batch has left the cache. If it is held, its size now counts here. */
  leave(signal: SignalName, batch: Batch): void {
    if (this.isDuringOpenCapture(batch)) this.departed.add(signal, batch);
    const hold = this.holds.get(batch);
    if (hold === undefined) return;
    hold.hasLeft = true;
    this.sizeBytes += batch.sizeBytes;
  }

  private isDuringOpenCapture({ namespace, sequence }: Pick<Batch, "namespace" | "sequence">): boolean {
    if (this.byId.size === 0) return false;
    return ["", namespace].some((name) => {
      const [oldest] = this.byNamespace.get(name) ?? [];
      return oldest !== undefined && oldest.firstSequence < sequence;
    });
  }

  private give(capture: CaptureStore, signal: SignalName, batch: Batch, offered: number[]): void {
    const indexes = signal === "spans" ? capture.withoutCopies(batch, offered) : offered;
    if (indexes.length === 0) return;
    this.hold(capture, batch);
    const view = { ...pickRecords(batch, indexes), sequence: this.host.nextSequence() };
    this.sizeBytes += view.sizeBytes;
    this.viewBytes.set(capture, (this.viewBytes.get(capture) ?? 0) + view.sizeBytes);
    const runs = isTraced(signal) ? this.host.exporters.runsIn(view) : [];
    if (signal === "spans" && capture.context !== undefined) this.host.calls.learn(view, runs);
    capture.add(signal, view, runs);
  }

  private hold(capture: CaptureStore, batch: Batch): void {
    if (capture.held.has(batch)) return;
    capture.held.add(batch);
    entryIn(this.holds, batch, () => ({ count: 0, hasLeft: false })).count++;
  }

  private release(capture: CaptureStore): void {
    for (const batch of capture.held) {
      const hold = this.holds.get(batch);
      if (hold === undefined) continue;
      hold.count--;
      if (hold.count > 0) continue;
      this.holds.delete(batch);
      if (hold.hasLeft) this.sizeBytes -= batch.sizeBytes;
    }
    this.sizeBytes -= this.viewBytes.get(capture) ?? 0;
    this.viewBytes.delete(capture);
  }
}
