import type { ServerResponse } from "node:http";
import { setTimeout } from "node:timers/promises";
import { Refusal } from "../../common/refusal";

const GRACE_MS = 300;
const GRACE_STEP_MS = 20;
const GONE = new Refusal("cancelled", "The caller went away.");

/** The requests that may wait for a long time, so that they can be ended when their caller or the server leaves. */
export class Calls {
  private readonly open = new Set<AbortController>();
  private shutdown: Refusal | undefined;

  /** Aborts, with a Refusal as its reason, once the response is closed or the server is shutting down. */
  watch(response: ServerResponse): AbortController {
    const controller = new AbortController();
    if (this.shutdown !== undefined || isClosed(response)) {
      controller.abort(this.shutdown ?? GONE);
      return controller;
    }
    this.open.add(controller);
    response.once("close", () => {
      this.open.delete(controller);
      controller.abort(GONE);
    });
    return controller;
  }

  throwIfShuttingDown(): void {
    if (this.shutdown !== undefined) throw this.shutdown;
  }

  /** Ends every call, and gives their answers a moment to leave. */
  async shutDown(): Promise<void> {
    this.shutdown = new Refusal("unavailable", "The harness is shutting down.");
    for (const controller of this.open) controller.abort(this.shutdown);
    for (let waitedMs = 0; this.open.size > 0 && waitedMs < GRACE_MS; waitedMs += GRACE_STEP_MS)
      await setTimeout(GRACE_STEP_MS);
  }
}

function isClosed(response: ServerResponse & { stream?: { destroyed: boolean } }): boolean {
  return response.stream?.destroyed ?? response.closed;
}
