import type { Batch } from "../batch";
import type { TracedSignal } from "../trace-ids";

/**
 * A traced capture's claim to its records. It outlasts the capture by a minute, so that a late record is neither taken
 * for unowned nor missed by the verdicts that it could overturn.
 */
export interface Owner {
  /** The bytes of the capture's trace id, as a string. */
  readonly traceId: string;
  readonly namespace: string;
  /** Hears of each of its records, also after the capture has closed. */
  onRecords?: (signal: TracedSignal, batch: Batch, indexes: number[]) => void;
}
