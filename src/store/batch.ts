import type { RecordSet } from "../intake/otlp/read-export";

/** The objects that hold a batch, as measured on Node 20. It dwarfs a batch of one small record. */
export const BATCH_OVERHEAD_BYTES = 500;

export interface Batch extends RecordSet {
  readonly namespace: string;
  /** Rises with each batch, also across restarts. */
  readonly sequence: number;
  /** On the clock of `performance.now()`. */
  readonly arrivedAt: number;
  readonly expiresAt: number;
  readonly sizeBytes: number;
  wasReset: boolean;
  /** It holds values that were worked out, not points as they were sent. */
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

/** The last position whose value is at most `wanted`, where values rise with position. Zero if there is none. */
export function lastAtMost(length: number, valueAt: (position: number) => number, wanted: number): number {
  let [low, high] = [0, length - 1];
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (valueAt(middle) <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}
