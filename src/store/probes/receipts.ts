import { Cursor } from "../../codec/wire/cursor";
import type { SignalName } from "../../common/api/signals";
import type { Batch } from "../batch";
import { finishOf, pointTimesOf } from "../record-times";
import type { Exporters } from "../senders/exporters";
import { keyOfSpan, readSpanRef, type SpanRef } from "../span-facts";

/** Receipts are kept in two generations of this size, which is several times what one probe can report at once. */
const KEYS_PER_GENERATION = 100_000;

export function spanReceipt(span: SpanRef): string {
  return `s${keyOfSpan(span)}`;
}

/** A log has no id. Those that share a span and a millisecond are counted. */
export function logReceipt(span: SpanRef, timeUnixMs: number): string {
  return `l${keyOfSpan(span)}${Math.round(timeUnixMs)}`;
}

export function collectionReceipt(namespace: string, identity: string, timeUnixMs: number): string {
  return `m${namespace}\n${identity}\n${Math.round(timeUnixMs)}`;
}

/** How many of each span, log and collection's points have lately arrived. A flush is no proof that they have. */
export class Receipts {
  private newer = new Map<string, number>();
  private older = new Map<string, number>();

  constructor(private readonly exporters: Exporters) {}

  countOf(receipt: string): number {
    return this.newer.get(receipt) ?? this.older.get(receipt) ?? 0;
  }

  note(signal: SignalName, batch: Batch): void {
    const { records, namespace } = batch;
    const cursor = new Cursor(records.bytes);
    if (signal === "metrics") {
      for (const { exporter, first, end } of this.exporters.runsIn(batch)) {
        const counts = new Map<number, number>();
        for (let index = first; index < end; index++)
          for (const timeMs of pointTimesOf(cursor, records, index)) counts.set(timeMs, (counts.get(timeMs) ?? 0) + 1);
        for (const [timeMs, count] of counts) this.add(collectionReceipt(namespace, exporter.identity, timeMs), count);
      }
    } else if (signal !== "profiles") {
      for (let index = 0; index < records.count; index++) {
        const span = readSpanRef(signal, records, index);
        this.add(
          signal === "spans" ? spanReceipt(span) : logReceipt(span, finishOf(signal, cursor, records, index)),
          1,
        );
      }
    }
  }

  private add(receipt: string, count: number): void {
    this.newer.set(receipt, this.countOf(receipt) + count);
    if (this.newer.size < KEYS_PER_GENERATION) return;
    this.older = this.newer;
    this.newer = new Map();
  }
}
