import { setImmediate } from "node:timers/promises";
import { REQUEST_COUNT_HEADER } from "../common/api/captures";
import { clip } from "../common/text/quote";

/** Taken now, before a test can fake it. */
const nextTick = setImmediate;
/** How many of the open requests the harness is told of. Its message names only the first. */
const MAX_TOLD = 5;
const MAX_DESCRIPTION_LENGTH = 300;

/**
 * The requests that a test makes to the application within one capture. The harness is told of the open ones only while
 * a question is being asked, so a request that ends before its assertion begins costs nothing.
 */
export class OpenRequests {
  private readonly open = new Set<{ description: string }>();
  private count = 0;
  private mayHaveOthers = false;
  private questions = 0;
  /** What the harness was last told, as JSON. */
  private told = "[]";
  private telling: Promise<unknown> = Promise.resolve();

  constructor(private readonly tell: (open: string[]) => Promise<unknown>) {}

  /** The test has been given the capture's context, and can make requests that this will not hear of. */
  noteContextShared(): void {
    this.mayHaveOthers = true;
  }

  /** Returns the function to call once the response has ended. */
  begin(method: string, url: string): () => void {
    // A query string may hold a secret, and this ends up in messages.
    const request = {
      description: clip(`${method} ${url.replace(/[?#].*/s, "").replace(/\/\/[^/]*@/, "//")}`, MAX_DESCRIPTION_LENGTH),
    };
    this.count++;
    this.open.add(request);
    this.tellIfAsking();
    return () => {
      if (this.open.delete(request)) this.tellIfAsking();
    };
  }

  /** Asks the harness something, with the headers that tell it how many requests there have been. */
  async whileAsking<T>(ask: (headers: Record<string, string>) => Promise<T>): Promise<T> {
    // A short response ends a moment after `fetch` has resolved.
    if (this.open.size > 0) await nextTick();
    this.questions++;
    try {
      await this.update();
      const knowsAll = this.count > 0 && !this.mayHaveOthers;
      return await ask(knowsAll ? { [REQUEST_COUNT_HEADER]: String(this.count) } : {});
    } finally {
      this.questions--;
    }
  }

  private tellIfAsking(): void {
    // If the harness cannot be told, it cannot answer the question either, and that failure is reported.
    if (this.questions > 0) this.update().catch(() => {});
  }

  /** One update goes at a time, so that they cannot arrive out of order. */
  private update(): Promise<unknown> {
    const send = async (): Promise<void> => {
      const open = [...this.open].slice(0, MAX_TOLD).map(({ description }) => description);
      if (JSON.stringify(open) === this.told) return;
      await this.tell(open);
      this.told = JSON.stringify(open);
    };
    this.telling = this.telling.then(send, send);
    return this.telling;
  }
}
