import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { Decompress } from "fzstd";
import {
  BLOCK_HEADER_BYTES,
  CHECKSUM_BYTES,
  createChecksum,
  isSkippable,
  readBlockHeader,
  readFrameHeader,
  SKIPPABLE_HEADER_BYTES,
  ZSTD_MAGIC,
} from "../compression/zstd";
import { ByteReader } from "./byte-reader";

/** What the zstd command itself will decompress unless told otherwise. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
/** A file may have been compressed more than once, as by an exporter and then by whoever archived it. */
const MAX_LAYERS = 3;
const MAX_FRAME_HEADER_BYTES = 18;

export function isCompressed(head: Buffer): boolean {
  return isGzip(head) || isZstd(head);
}

/** The content of a file that may be gzip or zstd, which its first bytes tell. */
export async function decompressed(input: AsyncIterable<Buffer>): Promise<ByteReader> {
  let reader = new ByteReader(input);
  for (let layers = 0; layers < MAX_LAYERS && isCompressed(await reader.peek(4)); layers++)
    reader = new ByteReader(isGzip(await reader.peek(2)) ? pipeline(reader, createGunzip(), () => {}) : unzstd(reader));
  return reader;
}

function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

function isZstd(head: Buffer): boolean {
  return head.length >= 4 && (head.readUInt32LE(0) === ZSTD_MAGIC || isSkippable(head, 0));
}

/** A block at a time, since a few bytes can stand for gigabytes. */
async function* unzstd(reader: ByteReader): AsyncGenerator<Buffer> {
  while (!(await reader.isAtEnd())) {
    const head = await reader.peek(MAX_FRAME_HEADER_BYTES);
    if (head.length < SKIPPABLE_HEADER_BYTES) throw new Error("It is cut short");
    if (isSkippable(head, 0)) {
      await reader.take(SKIPPABLE_HEADER_BYTES + head.readUInt32LE(4));
      continue;
    }
    const { end, windowSize, contentSize, hasChecksum } = readFrameHeader(head, 0);
    if ((windowSize || (contentSize ?? 0)) > MAX_WINDOW_BYTES)
      throw new Error("Its zstd window is larger than 128 MiB");
    const pieces: Buffer[] = [];
    const checksum = await createChecksum();
    const decoder = new Decompress((piece) => pieces.push(Buffer.from(piece)));
    let fed = await reader.take(end);
    for (let isLast = false; !isLast; fed = Buffer.alloc(0)) {
      const header = await reader.take(BLOCK_HEADER_BYTES);
      const block = readBlockHeader(header, 0);
      isLast = block.isLast;
      fed = Buffer.concat([fed, header, await reader.take(block.size + (isLast && hasChecksum ? CHECKSUM_BYTES : 0))]);
      if (contentSize !== 0) decoder.push(fed, isLast);
      for (const piece of pieces) checksum.add(piece);
      if (isLast && hasChecksum && checksum.value() !== fed.readUInt32LE(fed.length - CHECKSUM_BYTES))
        throw new Error("Its zstd checksum is wrong");
      yield* pieces.splice(0).filter(({ length }) => length > 0);
    }
  }
}
