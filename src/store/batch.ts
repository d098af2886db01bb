import type { RecordSet } from "../intake/otlp/read-export";

/** The objects that hold a batch, as measured on Node 20. It dwarfs a batch of one small record. */
export const BATCH_OVERHEAD_BYTES = 500;

/** The records of one export, as the cache keeps them. */
export interface Batch extends RecordSet {
  readonly namespace: string;
  /** The batch's number. It rises with each batch, also across restarts of the harness. */
  readonly sequence: number;
  readonly arrivedAt: number;
  readonly expiresAt: number;
  readonly sizeBytes: number;
  wasReset: boolean;
  /** It holds metric values that the harness worked out, and not points as they were sent. */
  readonly isView?: boolean;
}

/** One record in the store. */
export interface Hit {
  readonly batch: Batch;
  readonly index: number;
}

export function sizeOf({ records, searchable }: RecordSet): number {
  return BATCH_OVERHEAD_BYTES + records.sizeBytes + (searchable === records ? 0 : searchable.sizeBytes);
}

/** Some records of a batch, as a batch that shares its bytes and never expires. Its size is that of what it adds. */
export function pickRecords(batch: Batch, indexes: number[]): Batch {
  const isWhole = indexes.length === batch.records.count;
  const records = isWhole ? batch.records : batch.records.pick(indexes);
  const searchable = batch.searchable === batch.records ? records : batch.searchable.pick(indexes);
  const sizeBytes = BATCH_OVERHEAD_BYTES + (isWhole ? 0 : records.sizeBytes - records.bytes.length);
  return { ...batch, records, searchable, sizeBytes, expiresAt: Infinity, wasReset: false };
}

/** Every record of some batches. */
export function hitsOf(batches: Batch[]): Hit[] {
  return batches.flatMap((batch) => Array.from({ length: batch.records.count }, (_, index) => ({ batch, index })));
}

/** The newest of some batches, with at most so many records in all. */
export function newestOf(batches: Batch[], maxRecords: number): Batch[] {
  const newest: Batch[] = [];
  for (let at = batches.length - 1, room = maxRecords; at >= 0 && room > 0; at--) {
    const { count } = batches[at].records;
    const first = Math.max(count - room, 0);
    const indexes = (): number[] => Array.from({ length: room }, (_, i) => first + i);
    newest.push(first === 0 ? batches[at] : pickRecords(batches[at], indexes()));
    room -= count;
  }
  return newest.reverse();
}

/** The last position whose value is at most `wanted`, where values rise with position. Zero if there is none. */
export function lastAtMost(length: number, valueAt: (position: number) => number, wanted: number): number {
  let low = 0;
  let high = length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (valueAt(middle) <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}
