import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { messageOf } from "../../common/refusal";
import { unsnappy } from "./snappy";
import { TooLarge } from "./too-large";
import { unzstd } from "./zstd";

/** These are written in JavaScript, and so hold the thread that they run on. */
const DECODERS = { zstd: unzstd, snappy: unsnappy };
const MAX_INLINE_BYTES = 4 * 1024 * 1024;

interface Job {
  decoder: keyof typeof DECODERS;
  body: Uint8Array;
  maxBytes: number;
}

/** With neither, it was too large. */
interface Outcome {
  bytes?: Uint8Array;
  problem?: string;
}

let queue: Promise<unknown> = Promise.resolve();

/** A decoder that starts again on a thread of its own, one at a time, if the content turns out to be large. */
export function offThreadIfLarge(decoder: Job["decoder"]): (body: Buffer, maxBytes: number) => Promise<Buffer> {
  return async (body, maxBytes) => {
    try {
      return await DECODERS[decoder](body, Math.min(maxBytes, MAX_INLINE_BYTES));
    } catch (error) {
      if (!(error instanceof TooLarge) || maxBytes <= MAX_INLINE_BYTES) throw error;
    }
    const job: Job = { decoder, body, maxBytes };
    const run = queue.then(() => once(new Worker(__filename, { workerData: job, execArgv: [], env: {} }), "message"));
    queue = run.then(
      () => {},
      () => {},
    );
    const [{ bytes, problem }] = (await run) as [Outcome];
    if (bytes !== undefined) return asBuffer(bytes);
    throw problem === undefined ? new TooLarge() : new Error(problem);
  };
}

function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

async function work({ decoder, body, maxBytes }: Job): Promise<void> {
  try {
    const bytes = await DECODERS[decoder](asBuffer(body), maxBytes);
    parentPort?.postMessage({ bytes }, [bytes.buffer as ArrayBuffer]);
  } catch (error) {
    parentPort?.postMessage(error instanceof TooLarge ? {} : { problem: messageOf(error) });
  }
}

if (!isMainThread && require.main === module) void work(workerData as Job);
