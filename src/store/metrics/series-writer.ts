import { Collections } from "../senders/collections";
import type { Exporter } from "../senders/exporter";

/** How many collections a newer writer must send, while an older one of the same series is silent, to replace it. */
const COLLECTIONS_TO_REPLACE = 3;
/** Beyond its own interval, how long a writer that seems replaced may still be only late. */
const REPLACED_ALLOWANCE_MS = 50;

/**
 * One process that sends cumulative points. Several can share a resource, as cluster workers or two .NET hosts do, and
 * then only the start times of their points tell them apart.
 */
export class SeriesWriter {
  readonly collections = new Collections();
  /** How many exports it has sent. */
  exports = 0;
  /** A writer that began to report one of its series after its own last export, as a restarted process does. */
  successor: SeriesWriter | undefined;

  constructor(readonly exporter: Exporter) {}

  /** When it counts as stopped, unless it exports again first. */
  get stoppedAt(): number {
    const { arrivedAt, intervalMs, stoppedAt } = this.collections;
    const { successor } = this;
    if (successor === undefined || successor.exports < COLLECTIONS_TO_REPLACE) return stoppedAt;
    return Math.min(stoppedAt, arrivedAt + (intervalMs ?? 0) * COLLECTIONS_TO_REPLACE + REPLACED_ALLOWANCE_MS);
  }
}
