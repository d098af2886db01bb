import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { pathOfBuilt } from "../../common/built-files";
import { JobQueue } from "../../common/job-queue";
import { asBuffer } from "../wire/as-buffer";
import { type DecoderJob, type DecoderOutcome, DECODERS } from "./decoders";
import { TooLarge } from "./too-large";

/** Content up to this size is decompressed on the main thread, where that takes less time than starting another. */
const MAX_INLINE_BYTES = 4 * 1024 * 1024;

const queue = new JobQueue();

/** A decoder that starts again on a thread of its own, one at a time, if the content turns out to be large. */
export function offThreadIfLarge(decoder: DecoderJob["decoder"]): (body: Buffer, maxBytes: number) => Promise<Buffer> {
  return async (body, maxBytes) => {
    try {
      return await DECODERS[decoder](body, Math.min(maxBytes, MAX_INLINE_BYTES));
    } catch (error) {
      if (!(error instanceof TooLarge) || maxBytes <= MAX_INLINE_BYTES) throw error;
    }
    const job: DecoderJob = { decoder, body, maxBytes };
    const [{ bytes, problem }] = (await queue.run(() =>
      once(new Worker(pathOfBuilt("decoder-thread.js"), { workerData: job, execArgv: [], env: {} }), "message"),
    )) as [DecoderOutcome];
    if (bytes !== undefined) return asBuffer(bytes);
    throw problem === undefined ? new TooLarge() : new Error(problem);
  };
}
