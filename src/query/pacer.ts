import { setImmediate } from "node:timers/promises";

const SLICE_MS = 5;

/** Cuts long work into slices, so that other requests are served in between. */
export class Pacer {
  private sliceStart = performance.now();

  get isDue(): boolean {
    return performance.now() - this.sliceStart >= SLICE_MS;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.restart();
  }

  /** For when the work has just waited on something else. */
  restart(): void {
    this.sliceStart = performance.now();
  }
}
