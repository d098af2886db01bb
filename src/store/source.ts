import type { KindName } from "../common/api/kinds";
import type { Batch } from "./batch";
import type { Accounts } from "./ledger";
import type { SpanGraph } from "./span-graph";

/** The records that one caller can see. */
export interface Source {
  /** Oldest first, in an array of the caller's own. Given a trace, it may leave out the batches that hold none of it. */
  snapshot(kind: KindName, traceId?: Buffer): Batch[];
  /** Returns the function that unsubscribes. */
  subscribe(kind: KindName, listener: (batch: Batch) => void): () => void;
  /** What has become of its exports. */
  accounts(): Accounts;
  /** Where its spans' relatives are looked up. */
  graph(): SpanGraph;
}
