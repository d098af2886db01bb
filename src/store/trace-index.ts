import { Cursor } from "../codec/wire/cursor";
import type { Batch } from "./batch";
import { hashOf } from "./trace-ids";

const MIN_CAPACITY = 1024;
/** A rebuild leaves room for at least half as many entries again, so that rebuilds grow rare. */
const GROWTH_FACTOR = 1.5;

/**
 * Which batches hold each trace, by a hash of its id: whoever reads them compares the id itself. Entries stand in
 * order of arrival, chained by hash, so expiry only moves `first`. It takes 20 bytes for each trace in a batch.
 */
export class TraceIndex {
  private hashes = new Int32Array(0);
  private sequences = new Float64Array(0);
  /** For each entry the one before it in its bucket, and for each bucket its last. */
  private earlier = new Int32Array(0);
  private buckets = new Int32Array(0);
  private first = 0;
  private length = 0;

  constructor(private readonly traceIdField: number) {}

  add({ records, sequence }: Batch): void {
    const cursor = new Cursor(records.bytes);
    // Growing by steps would list each trace of a huge batch several times over.
    if (records.count > this.hashes.length) this.rebuild(records.count);
    let previous = NaN;
    for (let index = 0; index < records.count; index++) {
      if (!cursor.seek(this.traceIdField, records.start(index), records.end(index))) continue;
      const hash = hashOf(records.bytes, cursor.start, cursor.end);
      if (hash !== previous) this.note(hash, sequence);
      previous = hash;
    }
  }

  /** The sequences of the batches that may hold a trace, oldest first. Some may have been reset. */
  sequencesOf(hash: number): number[] {
    const found: number[] = [];
    for (let entry = this.buckets[hash & (this.buckets.length - 1)]; entry >= this.first; entry = this.earlier[entry]) {
      if (this.hashes[entry] === hash && this.sequences[entry] !== found.at(-1)) found.push(this.sequences[entry]);
    }
    return found.reverse();
  }

  /** Forgets the batches up to this one, and tells of the traces that this one held. */
  dropThrough(sequence: number, onTrace?: (hash: number) => void): void {
    for (; this.first < this.length && this.sequences[this.first] <= sequence; this.first++) {
      if (this.sequences[this.first] === sequence) onTrace?.(this.hashes[this.first]);
    }
    if (this.first === this.length && this.hashes.length > MIN_CAPACITY) this.rebuild();
  }

  /** Lists the newest batch under one more trace. */
  note(hash: number, sequence: number): void {
    if (this.length === this.hashes.length) this.rebuild();
    const bucket = hash & (this.buckets.length - 1);
    const last = this.buckets[bucket];
    if (last >= this.first && this.hashes[last] === hash && this.sequences[last] === sequence) return;
    this.hashes[this.length] = hash;
    this.sequences[this.length] = sequence;
    this.earlier[this.length] = last;
    this.buckets[bucket] = this.length++;
  }

  private rebuild(room = 0): void {
    const hashes = this.hashes.subarray(this.first, this.length);
    const sequences = this.sequences.subarray(this.first, this.length);
    const capacity = Math.max(2 ** Math.ceil(Math.log2(hashes.length * GROWTH_FACTOR + room)), MIN_CAPACITY);
    this.hashes = new Int32Array(capacity);
    this.sequences = new Float64Array(capacity);
    this.earlier = new Int32Array(capacity);
    this.buckets = new Int32Array(capacity).fill(-1);
    this.first = 0;
    this.length = 0;
    for (let entry = 0; entry < hashes.length; entry++) this.note(hashes[entry], sequences[entry]);
  }
}
