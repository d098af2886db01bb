import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { pathOfBuilt } from "../../common/built-files";
import { asBuffer, type DecoderJob, type DecoderOutcome, DECODERS } from "./decoders";
import { TooLarge } from "./too-large";

const MAX_INLINE_BYTES = 4 * 1024 * 1024;

let queue: Promise<unknown> = Promise.resolve();

/** A decoder that starts again on a thread of its own, one at a time, if the content turns out to be large. */
export function offThreadIfLarge(decoder: DecoderJob["decoder"]): (body: Buffer, maxBytes: number) => Promise<Buffer> {
  return async (body, maxBytes) => {
    try {
      return await DECODERS[decoder](body, Math.min(maxBytes, MAX_INLINE_BYTES));
    } catch (error) {
      if (!(error instanceof TooLarge) || maxBytes <= MAX_INLINE_BYTES) throw error;
    }
    const job: DecoderJob = { decoder, body, maxBytes };
    const run = queue.then(() =>
      once(new Worker(pathOfBuilt("decoder-thread.js"), { workerData: job, execArgv: [], env: {} }), "message"),
    );
    queue = run.then(
      () => {},
      () => {},
    );
    const [{ bytes, problem }] = (await run) as [DecoderOutcome];
    if (bytes !== undefined) return asBuffer(bytes);
    throw problem === undefined ? new TooLarge() : new Error(problem);
  };
}
