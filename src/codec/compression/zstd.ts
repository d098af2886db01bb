import { Decompress, decompress } from "fzstd";
import type * as Xxhash from "xxhash-wasm" with { "resolution-mode": "import" };
import { TooLarge } from "./too-large";

/** RFC 8878, section 3.1. */
export const ZSTD_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RLE_BLOCK = 1;
export const SKIPPABLE_HEADER_BYTES = 8;
export const BLOCK_HEADER_BYTES = 3;
export const CHECKSUM_BYTES = 4;
/** What RFC 9659 lets a sender use over HTTP. */
const MAX_WINDOW_BYTES = 8 * 1024 * 1024;
const HASHED_AT_ONCE = 64 * 1024;

let hasher: Promise<Xxhash.XXHashAPI> | undefined;

export interface FrameHeader {
  end: number;
  contentSize: number | undefined;
  windowSize: number;
  hasChecksum: boolean;
}

/** fzstd allocates whatever a frame's header asks for, so each header is judged before it sees the frame. */
export async function unzstd(body: Buffer, maxBytes: number): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const keep = (piece: Uint8Array): void => {
    size += piece.length;
    if (size > maxBytes) throw new TooLarge();
    pieces.push(piece);
  };
  for (let at = 0; at < body.length;) {
    if (isSkippable(body, at)) {
      at += SKIPPABLE_HEADER_BYTES + body.readUInt32LE(at + 4);
      continue;
    }
    const header = readFrameHeader(body, at);
    const { contentSize, windowSize, hasChecksum } = header;
    const frameStart = at;
    at = endOfFrame(body, header);
    const frame = body.subarray(frameStart, at);
    const firstPiece = pieces.length;
    if (size + (contentSize ?? 0) > maxBytes) throw new TooLarge();
    if (contentSize === 0) continue;
    if (contentSize !== undefined) keep(decompress(frame));
    else if (windowSize <= MAX_WINDOW_BYTES) new Decompress(keep).push(frame, true);
    else throw new Error("its window is larger than 8 MiB; use a lower compression level");
    if (!hasChecksum) continue;
    const checksum = await createChecksum();
    for (const piece of pieces.slice(firstPiece)) checksum.add(piece);
    if (checksum.value() !== body.readUInt32LE(at - CHECKSUM_BYTES)) throw new Error("a frame's checksum is wrong");
  }
  return Buffer.concat(pieces);
}

/** Computes a frame's checksum, which fzstd does not verify. It is the low half of the content's XXH64. */
export async function createChecksum(): Promise<{ add(piece: Uint8Array): void; value(): number }> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, to keep the start quick
  hasher ??= (require("xxhash-wasm") as typeof Xxhash.default)();
  const hash = (await hasher).create64();
  return {
    // The hasher copies what it is given into memory that it never gives back.
    add(piece) {
      for (let at = 0; at < piece.length; at += HASHED_AT_ONCE) hash.update(piece.subarray(at, at + HASHED_AT_ONCE));
    },
    value: () => Number(BigInt.asUintN(32, hash.digest())),
  };
}

export function isSkippable(body: Buffer, at: number): boolean {
  return body.readUInt32LE(at) >>> 4 === SKIPPABLE_MAGIC;
}

/** Reads the header of the frame that begins at `start`. The bits are those of RFC 8878, section 3.1.1.1. */
export function readFrameHeader(body: Buffer, start: number): FrameHeader {
  if (body.readUInt32LE(start) !== ZSTD_MAGIC) throw new Error("it does not begin a frame");
  const flags = body[start + 4];
  const isOneSegment = (flags & 0x20) !== 0;
  const windowSize = isOneSegment ? 0 : 2 ** (10 + (body[start + 5] >> 3)) * (1 + (body[start + 5] & 7) / 8);
  if ((flags & 3) !== 0) throw new Error("it needs a dictionary");
  const sizeAt = start + (isOneSegment ? 5 : 6);
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6];
  const stated = body.subarray(sizeAt, sizeAt + sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const contentSize = sizeBytes === 0 ? undefined : stated + (sizeBytes === 2 ? 256 : 0);
  return { end: sizeAt + sizeBytes, windowSize, contentSize, hasChecksum: (flags & 4) !== 0 };
}

/** Reads the header of a block. `size` is the number of bytes that follow the header. */
export function readBlockHeader(body: Buffer, at: number): { size: number; isLast: boolean } {
  if (at + BLOCK_HEADER_BYTES > body.length) throw new Error("it is cut short");
  const header = body.readUIntLE(at, BLOCK_HEADER_BYTES);
  return { size: ((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3, isLast: (header & 1) === 1 };
}

function endOfFrame(body: Buffer, header: FrameHeader): number {
  let at = header.end;
  let block;
  do {
    block = readBlockHeader(body, at);
    at += BLOCK_HEADER_BYTES + block.size;
  } while (!block.isLast);
  const end = at + (header.hasChecksum ? CHECKSUM_BYTES : 0);
  if (end > body.length) throw new Error("it is cut short");
  return end;
}
