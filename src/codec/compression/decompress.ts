import { promisify } from "node:util";
import * as zlib from "node:zlib";
import { messageOf, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { offThreadIfLarge } from "./off-thread";
import { TooLarge } from "./too-large";

/** Stops, and throws TooLarge, as soon as the output passes `maxBytes`. */
type Decoder = (body: Buffer, maxBytes: number) => Promise<Buffer>;

/** Each encoding may unpack to the size limit, so a long list of them would multiply the work. */
const MAX_ENCODINGS = 2;

/** zlib's output is collected in chunks. They are sized for a typical ratio, so that most bodies need only one. */
const TYPICAL_RATIO = 8;
const MIN_CHUNK_BYTES = 16 * 1024;
const MAX_CHUNK_BYTES = 1024 * 1024;

const gunzip = viaZlib(zlib.gunzip);
const inflate = viaZlib(zlib.inflate);
const inflateRaw = viaZlib(zlib.inflateRaw);
const unbrotli = viaZlib(zlib.brotliDecompress);

const DECODERS = new Map<string, Decoder>([
  ["gzip", gunzip],
  ["x-gzip", gunzip],
  ["deflate", (body, maxBytes) => (hasZlibHeader(body) ? inflate : inflateRaw)(body, maxBytes)],
  ["zlib", inflate],
  ["br", unbrotli],
  ["zstd", offThreadIfLarge("zstd")],
  ["snappy", offThreadIfLarge("snappy")],
  ["x-snappy-framed", offThreadIfLarge("snappy")],
]);

export const ENCODINGS = [...DECODERS.keys()];

/** The encodings that a Content-Encoding header names, in the order to undo them. */
export function parseEncodings(header: string | undefined): string[] {
  if (header === undefined) return [];
  const names = header.split(",").map((name) => name.trim().toLowerCase());
  const encodings = names.filter((name) => name !== "" && name !== "identity" && name !== "none").reverse();
  if (encodings.length <= MAX_ENCODINGS && encodings.every((name) => DECODERS.has(name))) return encodings;
  throw new Refusal(
    "unsupported",
    `The encoding ${quote(header)} is not supported. Use identity, ${ENCODINGS.join(", ")}.`,
  );
}

export async function decompress(encoding: string, body: Buffer, maxBytes: number): Promise<Buffer> {
  const decode = DECODERS.get(encoding);
  // An exporter with nothing to send may still set the header.
  if (decode === undefined || body.length === 0) return body;
  try {
    return await decode(body, maxBytes);
  } catch (error) {
    if (error instanceof TooLarge) throw error;
    throw new Refusal("invalid", `The body is not valid ${encoding}: ${messageOf(error)}.`, {
      field: "Content-Encoding",
    });
  }
}

/** "deflate" should mean the zlib format (RFC 9110), but some senders mean the raw stream inside it. */
function hasZlibHeader([method, flags]: Buffer): boolean {
  // RFC 1950, section 2.2: the method is 8, and the two bytes together are a multiple of 31.
  return (method & 0x8f) === 8 && ((method << 8) | flags) % 31 === 0;
}

function viaZlib(run: (body: Buffer, options: zlib.ZlibOptions, done: zlib.CompressCallback) => void): Decoder {
  return async (body, maxBytes) => {
    const chunkSize = Math.min(Math.max(body.length * TYPICAL_RATIO, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
    try {
      return await promisify(run)(body, { maxOutputLength: maxBytes, chunkSize });
    } catch (error) {
      throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? new TooLarge() : error;
    }
  };
}
