// The thread that decompresses one large body, and then ends.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../common/refusal";
import { asBuffer } from "../wire/as-buffer";
import { type DecoderJob, DECODERS } from "./decoders";
import { TooLarge } from "./too-large";

async function decode({ decoder, body, maxBytes }: DecoderJob): Promise<void> {
  try {
    const bytes = await DECODERS[decoder](asBuffer(body), maxBytes);
    parentPort?.postMessage({ bytes }, [bytes.buffer as ArrayBuffer]);
  } catch (error) {
    parentPort?.postMessage(error instanceof TooLarge ? {} : { problem: messageOf(error) });
  }
}

void decode(workerData as DecoderJob);
