import { Decompress, decompress } from "fzstd";
import { TooLarge } from "./too-large";

/** RFC 8878, section 3.1. */
const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RLE_BLOCK = 1;
/** What RFC 9659 lets a sender use over HTTP. */
const MAX_WINDOW_BYTES = 8 * 1024 * 1024;

interface Frame {
  end: number;
  contentSize: number | undefined;
  windowSize: number;
}

/** fzstd allocates whatever a frame's header asks for, so each header is judged before it sees the frame. */
export function unzstd(body: Buffer, maxBytes: number): Buffer {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const keep = (piece: Uint8Array): void => {
    if ((size += piece.length) > maxBytes) throw new TooLarge();
    pieces.push(piece);
  };
  for (let at = 0; at < body.length;) {
    if (body.readUInt32LE(at) >>> 4 === SKIPPABLE_MAGIC) {
      at += 8 + body.readUInt32LE(at + 4);
      continue;
    }
    const { end, contentSize, windowSize } = measureFrame(body, at);
    const frame = body.subarray(at, end);
    at = end;
    if (size + (contentSize ?? 0) > maxBytes) throw new TooLarge();
    if (contentSize === 0) continue;
    if (contentSize !== undefined) keep(decompress(frame));
    else if (windowSize <= MAX_WINDOW_BYTES) new Decompress(keep).push(frame, true);
    else throw new Error("its window is larger than 8 MiB; use a lower compression level");
  }
  return Buffer.concat(pieces);
}

function measureFrame(body: Buffer, start: number): Frame {
  if (body.readUInt32LE(start) !== MAGIC) throw new Error("it does not begin a frame");
  const flags = body[start + 4];
  const isOneSegment = (flags & 0x20) !== 0;
  const windowSize = isOneSegment ? 0 : 2 ** (10 + (body[start + 5] >> 3)) * (1 + (body[start + 5] & 7) / 8);
  if ((flags & 3) !== 0) throw new Error("it needs a dictionary");
  const sizeAt = start + (isOneSegment ? 5 : 6);
  const sizeBytes = [Number(isOneSegment), 2, 4, 8][flags >> 6];
  const stated = body.subarray(sizeAt, sizeAt + sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);

  let at = sizeAt + sizeBytes;
  for (let header = 0; (header & 1) === 0;) {
    if (at + 3 > body.length) throw new Error("it is cut short");
    header = body.readUIntLE(at, 3);
    at += 3 + (((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3);
  }
  const end = at + (flags & 4); // the checksum's flag is also its length
  if (end > body.length) throw new Error("it is cut short");
  return { end, windowSize, contentSize: sizeBytes === 0 ? undefined : stated + (sizeBytes === 2 ? 256 : 0) };
}
