import { Cursor } from "../../codec/wire/cursor";
import type { SignalName } from "../../common/api/signals";
import type { Batch } from "../batch";
import { finishOf, pointTimesOf } from "../record-times";
import type { Exporters } from "../senders/exporters";
import type { SpanRef } from "../span-facts";
import { LOG_SPAN_ID, SPAN_ID, TRACE_ID, type TracedSignal } from "../trace-ids";
import { IdCounts, IdKey } from "./id-counts";

/** Receipts are kept in two generations of this size, which is several times what one probe can report at once. */
const KEYS_PER_GENERATION = 100_000;
/** A span is known by its ids alone. No log's time equals this, since those are whole milliseconds. */
const TIME_OF_A_SPAN = 0.5;

/** Names a span, or else a log. A log has no id, so those that share a span and a millisecond are counted together. */
export interface RecordReceipt extends SpanRef {
  /** A log's time, in whole Unix milliseconds. */
  readonly timeUnixMs?: number;
}

export function collectionReceipt(namespace: string, identity: string, timeUnixMs: number): string {
  return `${namespace}\n${identity}\n${Math.round(timeUnixMs)}`;
}

/** How many of each span, log and collection's points have lately arrived. A flush is no proof that they have. */
export class Receipts {
  /** The generations of spans and logs, newest first. There are none until a probe has attached. */
  private records: IdCounts[] = [];
  private newerPoints = new Map<string, number>();
  private olderPoints = new Map<string, number>();
  private readonly key = new IdKey();

  constructor(private readonly exporters: Exporters) {}

  countOf({ traceId, spanId, timeUnixMs = TIME_OF_A_SPAN }: RecordReceipt): number {
    const { key } = this;
    key.words.fill(0);
    key.traceId.write(traceId, "latin1");
    key.spanId.write(spanId, "latin1");
    key.setTime(timeUnixMs);
    return this.records.reduce((sum, generation) => sum + generation.countOf(key), 0);
  }

  pointsOf(receipt: string): number {
    return this.newerPoints.get(receipt) ?? this.olderPoints.get(receipt) ?? 0;
  }

  note(signal: SignalName, batch: Batch): void {
    if (signal === "metrics") this.noteCollections(batch);
    else if (signal !== "profiles") this.noteRecords(signal, batch);
  }

  private noteRecords(signal: TracedSignal, { records }: Batch): void {
    const { key } = this;
    const cursor = new Cursor(records.bytes);
    const spanIdField = signal === "spans" ? SPAN_ID : LOG_SPAN_ID;
    for (let index = 0; index < records.count; index++) {
      const start = records.start(index);
      const end = records.end(index);
      const hasReportableIds =
        copyId(cursor.find(TRACE_ID[signal], start, end), key.traceId) &&
        copyId(cursor.find(spanIdField, start, end), key.spanId);
      if (!hasReportableIds) continue;
      key.setTime(signal === "spans" ? TIME_OF_A_SPAN : Math.round(finishOf(signal, cursor, records, index)));
      this.generationWithRoom().increment(key);
    }
  }

  private generationWithRoom(): IdCounts {
    if (this.records.length === 0 || this.records[0].isFull)
      this.records = [new IdCounts(KEYS_PER_GENERATION), ...this.records.slice(0, 1)];
    return this.records[0];
  }

  private noteCollections(batch: Batch): void {
    const { records, namespace } = batch;
    const cursor = new Cursor(records.bytes);
    for (const { exporter, first, end } of this.exporters.runsIn(batch)) {
      const counts = new Map<number, number>();
      for (let index = first; index < end; index++)
        for (const timeMs of pointTimesOf(cursor, records, index)) counts.set(timeMs, (counts.get(timeMs) ?? 0) + 1);
      for (const [timeMs, count] of counts)
        this.addPoints(collectionReceipt(namespace, exporter.identity, timeMs), count);
    }
  }

  private addPoints(receipt: string, count: number): void {
    this.newerPoints.set(receipt, this.pointsOf(receipt) + count);
    if (this.newerPoints.size < KEYS_PER_GENERATION) return;
    this.olderPoints = this.newerPoints;
    this.newerPoints = new Map();
  }
}

/** Copies the id that a cursor rests on, or zeros if it is not set. Returns false for one of a length that no probe can report. */
function copyId(cursor: Cursor, target: Buffer): boolean {
  const { bytes, start, end } = cursor;
  const isWhole = end - start === target.length;
  if (!isWhole && !cursor.isAllZero()) return false;
  for (let at = 0; at < target.length; at++) target[at] = isWhole ? bytes[start + at] : 0;
  return true;
}
