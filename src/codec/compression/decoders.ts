import { unsnappy } from "./snappy";
import { unzstd } from "./zstd";

/** The decoders that are written in JavaScript, and so block the thread that they run on. */
export const DECODERS = { zstd: unzstd, snappy: unsnappy };

/** What a decoder's own thread is started with. */
export interface DecoderJob {
  decoder: keyof typeof DECODERS;
  body: Uint8Array;
  maxBytes: number;
}

/** What that thread answers. With neither member, the content was too large. */
export interface DecoderOutcome {
  bytes?: Uint8Array;
  problem?: string;
}
