import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { type Batch, BATCH_OVERHEAD_BYTES } from "../batch";
import type { SeriesTable } from "../metrics/table";
import { Capture, type CaptureOptions } from "./capture";
import { Router, type RouterHost } from "./router";

const MAX_OPEN = 10_000;

export interface CapturesHost extends Omit<RouterHost, "give"> {
  readonly series: SeriesTable;
  nextSequence(): number;
}

/** The open captures, and the batches that they keep alive. */
export class Captures {
  /** Of the batches that have left the cache and are still held, and of the views of parts of batches. */
  sizeBytes = 0;
  private readonly byId = new Map<string, Capture>();
  private readonly withMetrics = new Set<Capture>();
  private readonly holds = new Map<Batch, { count: number; hasLeft: boolean }>();
  private readonly viewBytes = new Map<Capture, number>();
  private readonly router: Router;

  constructor(private readonly host: CapturesHost) {
    this.router = new Router({ ...host, give: (...gift) => this.give(...gift) });
  }

  open(options: CaptureOptions): Capture {
    if (this.byId.size >= MAX_OPEN)
      throw new Refusal("throttled", `${plural(MAX_OPEN, "capture")} are open already. Close each when its test ends.`);
    const capture = new Capture(options);
    this.byId.set(capture.id, capture);
    this.router.add(capture);
    if (options.metrics) {
      // What came before it is its baseline.
      while (this.host.series.readNext());
      this.withMetrics.add(capture);
    }
    return capture;
  }

  /** An unknown id is refused: falling back on the whole cache would show a test other tests' records. */
  get(id: string, namespace: string): Capture {
    const capture = this.byId.get(id);
    if (capture === undefined || !reaches(namespace, capture.options.namespace))
      throw new Refusal(
        "no-such-thing",
        `There is no capture ${quote(id, 40)}. It was closed, or was idle for too long.`,
      );
    capture.lastUsedAt = performance.now();
    return capture;
  }

  close(capture: Capture): void {
    if (!this.byId.delete(capture.id)) return;
    this.withMetrics.delete(capture);
    this.router.remove(capture);
    for (const batch of capture.held) {
      const hold = this.holds.get(batch);
      if (hold === undefined || --hold.count > 0) continue;
      this.holds.delete(batch);
      if (hold.hasLeft) this.sizeBytes -= batch.sizeBytes;
    }
    this.sizeBytes -= this.viewBytes.get(capture) ?? 0;
    this.viewBytes.delete(capture);
    capture.events.emit("closed");
  }

  closeIdle(): void {
    const now = performance.now();
    for (const capture of this.byId.values()) {
      if (capture.waiting > 0) capture.lastUsedAt = now;
      else if (now - capture.lastUsedAt >= capture.options.idleMs) this.close(capture);
    }
  }

  /** Those that a request in this namespace reaches. */
  list(namespace: string): Capture[] {
    return [...this.byId.values()].filter((capture) => reaches(namespace, capture.options.namespace));
  }

  /** Those that see what is exported to this namespace. */
  watching(namespace: string, among: Iterable<Capture> = this.byId.values()): Capture[] {
    return [...among].filter((capture) => reaches(capture.options.namespace, namespace));
  }

  arrive(signal: SignalName, batch: Batch): void {
    if (signal !== "metrics") return this.router.route(signal, batch);
    if (this.withMetrics.size === 0) return;
    const captures = this.watching(batch.namespace, this.withMetrics);
    this.host.series.readNext((series, increase) =>
      captures.forEach((capture) => capture.addIncrease(series, increase)),
    );
    for (const capture of captures) capture.endCollection(batch);
  }

  /** Hears that a batch has left the cache. If it is held, its size now counts here. */
  leave(batch: Batch): void {
    const hold = this.holds.get(batch);
    if (hold === undefined) return;
    hold.hasLeft = true;
    this.sizeBytes += batch.sizeBytes;
  }

  private give(capture: Capture, signal: SignalName, batch: Batch, indexes?: number[]): void {
    if (capture.held.size < capture.held.add(batch).size) {
      const hold = this.holds.get(batch) ?? { count: 0, hasLeft: false };
      hold.count++;
      this.holds.set(batch, hold);
    }
    if (indexes === undefined) return capture.add(signal, batch);
    const records = batch.records.pick(indexes);
    const searchable = batch.searchable === batch.records ? records : batch.searchable.pick(indexes);
    const sizeBytes = BATCH_OVERHEAD_BYTES + records.sizeBytes - records.bytes.length;
    this.sizeBytes += sizeBytes;
    this.viewBytes.set(capture, (this.viewBytes.get(capture) ?? 0) + sizeBytes);
    capture.add(signal, {
      ...batch,
      records,
      searchable,
      sizeBytes,
      sequence: this.host.nextSequence(),
      expiresAt: Infinity,
    });
  }
}
