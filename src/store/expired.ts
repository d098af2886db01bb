import { type KindName, perKind } from "../common/api/kinds";
import { reaches } from "../common/api/namespace";
import type { Batch } from "./batch";
import { hashOf, isTraced, mix, type TracedSignal } from "./trace-ids";

/** How much of each signal's expired records is kept, so that a miss can say that its record came and expired. */
const MAX_SAMPLE_BYTES = 512 * 1024;
/** The size of the Bloom filter below. It is a power of two, so that a mask can pick a slot. */
const SLOTS = 2 ** 19;

/** What is remembered of expired records, in bounded memory, to tell where their loss can matter. */
export class ExpiredRecords {
  private readonly samples = perKind(() => ({ batches: [] as Batch[], sizeBytes: 0 }));
  /** A Bloom filter of trace ids. Each slot has the second in which its last expired record had arrived. */
  private readonly arrivals: Partial<Record<TracedSignal, Uint32Array>> = {};

  add(kind: KindName, batch: Batch): void {
    const sample = this.samples[kind];
    sample.batches.push(batch);
    sample.sizeBytes += batch.sizeBytes;
    while (sample.sizeBytes > MAX_SAMPLE_BYTES) sample.sizeBytes -= sample.batches.shift()?.sizeBytes ?? 0;
  }

  addTrace(signal: TracedSignal, hash: number, { arrivedAt }: Batch): void {
    this.arrivals[signal] ??= new Uint32Array(SLOTS);
    const arrivals = this.arrivals[signal];
    const second = Math.ceil(arrivedAt / 1000);
    arrivals[hash & (SLOTS - 1)] = second;
    arrivals[mix(hash) & (SLOTS - 1)] = second;
  }

  /** The batches that expired last. */
  latest(kind: KindName, namespace: string): Batch[] {
    return this.samples[kind].batches.filter((batch) => reaches(namespace, batch.namespace));
  }

  /** False only if no record of this trace that arrived after `since` has expired. */
  mayHold(kind: KindName, traceId: Buffer, since = 0): boolean {
    if (!isTraced(kind)) return true;
    const hash = hashOf(traceId);
    return [hash, mix(hash)].every(
      (slot) => (this.arrivals[kind]?.[slot & (SLOTS - 1)] ?? 0) * 1000 > Math.max(since, 0),
    );
  }

  reset(kind: KindName, namespace: string): void {
    const batches = this.samples[kind].batches.filter((batch) => !reaches(namespace, batch.namespace));
    this.samples[kind] = { batches, sizeBytes: batches.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0) };
    if (namespace === "" && isTraced(kind)) delete this.arrivals[kind];
  }
}
