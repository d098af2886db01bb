import { uncompress } from "snappyjs";
import { asBuffer } from "../wire/as-buffer";
import { TooLarge } from "./too-large";

/** https://github.com/google/snappy/blob/main/framing_format.txt */
const STREAM_HEADER = Buffer.from("\xff\x06\x00\x00sNaPpY", "latin1");
const enum Chunk {
  Compressed = 0,
  Stored = 1,
  FirstSkippable = 0x80,
}

/** A chunk begins with its type and three bytes of length. The data in it begins with four bytes of checksum. */
const CHUNK_HEADER_BYTES = 4;
const CHECKSUM_BYTES = 4;

/** The low two bits of an element's tag in a block: https://github.com/google/snappy/blob/main/format_description.txt */
const enum Element {
  Literal = 0,
  ShortCopy = 1,
}

/** The table for the Castagnoli CRC, by byte. */
const CRC32C = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0x82f63b78 : 0);
  return byte;
});

/** Collectors send the framed format or one bare block under the same name, depending on version and transport. */
export function unsnappy(body: Buffer, maxBytes: number): Buffer {
  if (!body.subarray(0, STREAM_HEADER.length).equals(STREAM_HEADER)) return decompressBlock(body, maxBytes);
  const pieces: Buffer[] = [];
  let size = 0;
  for (let at = 0; at < body.length;) {
    const type: Chunk = body[at];
    const start = at + CHUNK_HEADER_BYTES;
    at = start + body.readUIntLE(at + 1, 3);
    if (at > body.length) throw new Error("a chunk is cut short");
    if (type >= Chunk.FirstSkippable) continue;
    if (type > Chunk.Stored) throw new Error(`unknown chunk type ${type}`);
    const data = body.subarray(start + CHECKSUM_BYTES, at);
    const piece = type === Chunk.Compressed ? decompressBlock(data, maxBytes - size) : data;
    if (checksum(piece) !== body.readInt32LE(start)) throw new Error("a chunk's checksum is wrong");
    size += piece.length;
    if (size > maxBytes) throw new TooLarge();
    if (piece.length > 0) pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** A block begins with its size as a varint. */
function decompressBlock(body: Buffer, maxBytes: number): Buffer {
  const sizeEnd = body.subarray(0, 5).findIndex((byte) => byte < 0x80) + 1;
  const size = body.subarray(0, sizeEnd).reduceRight((sum, byte) => sum * 128 + (byte & 0x7f), 0);
  if (size > maxBytes) throw new TooLarge();
  if (outputSize(body, sizeEnd) !== size) throw new Error("its content is not the size that it states");
  return asBuffer(uncompress<Uint8Array>(body));
}

/** snappyjs pads a block that ends early with zeros and drops what runs over, so the sizes are added up first. */
function outputSize(body: Buffer, start: number): number {
  let size = 0;
  let at = start;
  while (at < body.length) {
    const element: Element = body[at] & 3;
    const upperBits = body[at] >> 2;
    if (element === Element.Literal) {
      // From 60 up, the tag says how many of the following bytes hold the length.
      const lengthBytes = Math.max(upperBits - 59, 0);
      const length = (lengthBytes > 0 ? body.readUIntLE(at + 1, lengthBytes) : upperBits) + 1;
      size += length;
      at += 1 + lengthBytes + length;
    } else {
      // A copy is followed by an offset of 1, 2 or 4 bytes.
      size += element === Element.ShortCopy ? (upperBits & 7) + 4 : upperBits + 1;
      at += 1 + 2 ** (element - 1);
    }
  }
  return at === body.length ? size : -1;
}

/** The CRC of the data, rotated and offset as section 3 of the framing format asks. */
function checksum(data: Buffer): number {
  let crc = -1;
  for (let at = 0; at < data.length; at++) crc = CRC32C[(crc ^ data[at]) & 0xff] ^ (crc >>> 8);
  crc = ~crc;
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) | 0;
}
