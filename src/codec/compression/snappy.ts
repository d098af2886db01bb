import { uncompress } from "snappyjs";
import { TooLarge } from "./too-large";

/** https://github.com/google/snappy/blob/main/framing_format.txt */
const STREAM_HEADER = Buffer.from("\xff\x06\x00\x00sNaPpY", "latin1");
const enum Chunk {
  Compressed = 0,
  Stored = 1,
  FirstSkippable = 0x80,
}

const CRC32C = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0x82f63b78 : 0);
  return byte;
});

/** Collectors send the framed format or one bare block under the same name, depending on version and transport. */
export function unsnappy(body: Buffer, maxBytes: number): Buffer {
  if (!body.subarray(0, STREAM_HEADER.length).equals(STREAM_HEADER)) return block(body, maxBytes);
  const pieces: Buffer[] = [];
  let size = 0;
  for (let at = 0; at < body.length;) {
    const [type, start]: [Chunk, number] = [body[at], at + 4];
    at = start + body.readUIntLE(at + 1, 3);
    if (at > body.length) throw new Error("a chunk is cut short");
    if (type >= Chunk.FirstSkippable) continue;
    if (type > Chunk.Stored) throw new Error(`unknown chunk type ${type}`);
    const data = body.subarray(start + 4, at);
    const piece = type === Chunk.Compressed ? block(data, maxBytes - size) : data;
    if (checksum(piece) !== body.readInt32LE(start)) throw new Error("a chunk's checksum is wrong");
    if ((size += piece.length) > maxBytes) throw new TooLarge();
    if (piece.length > 0) pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** A block begins with its size as a varint. */
function block(body: Buffer, maxBytes: number): Buffer {
  const sizeEnd = body.subarray(0, 5).findIndex((byte) => byte < 0x80) + 1;
  const size = body.subarray(0, sizeEnd).reduceRight((sum, byte) => sum * 128 + (byte & 0x7f), 0);
  if (size > maxBytes) throw new TooLarge();
  if (outputSize(body, sizeEnd) !== size) throw new Error("its content is not the size that it states");
  const { buffer, byteOffset, length } = uncompress<Uint8Array>(body);
  return Buffer.from(buffer, byteOffset, length);
}

/** snappyjs pads a block that ends early with zeros and drops what runs over, so the sizes are added up first. */
function outputSize(body: Buffer, start: number): number {
  let size = 0;
  let at = start;
  while (at < body.length) {
    const [kind, upper] = [body[at] & 3, body[at] >> 2];
    const lengthBytes = kind === 0 ? Math.max(upper - 59, 0) : 0;
    const length = kind === 1 ? (upper & 7) + 4 : (lengthBytes > 0 ? body.readUIntLE(at + 1, lengthBytes) : upper) + 1;
    size += length;
    at += 1 + (kind === 0 ? lengthBytes + length : 1 << (kind - 1));
  }
  return at === body.length ? size : -1;
}

function checksum(data: Buffer): number {
  let crc = -1;
  for (let at = 0; at < data.length; at++) crc = CRC32C[(crc ^ data[at]) & 0xff] ^ (crc >>> 8);
  crc = ~crc;
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) | 0;
}
