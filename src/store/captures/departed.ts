import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import type { Batch } from "../batch";

const MAX_BYTES = 32 * 1024 * 1024;

/**
 * The batches that have expired or been reset, and that had arrived during a capture which is still open. A verdict in
 * that capture must also read the records that belong to no capture. Background traffic must not fill the cache for that, so
 * these have a limit of their own.
 */
export class DepartedBatches {
  private readonly signals = new Map<Batch, SignalName>();
  private sizeBytes = 0;

  constructor(private readonly onLost: (batch: Batch) => void) {}

  add(signal: SignalName, batch: Batch): void {
    this.signals.set(batch, signal);
    this.sizeBytes += batch.sizeBytes;
    for (const oldest of this.signals.keys()) {
      if (this.sizeBytes <= MAX_BYTES) return;
      this.drop(oldest);
      this.onLost(oldest);
    }
  }

  after(sequence: number, signal: SignalName, namespace: string): Batch[] {
    return [...this.signals]
      .filter(([batch, own]) => own === signal && batch.sequence > sequence && reaches(namespace, batch.namespace))
      .map(([batch]) => batch);
  }

  keepOnly(isNeeded: (batch: Batch) => boolean): void {
    for (const batch of this.signals.keys()) if (!isNeeded(batch)) this.drop(batch);
  }

  private drop(batch: Batch): void {
    this.signals.delete(batch);
    this.sizeBytes -= batch.sizeBytes;
  }
}
