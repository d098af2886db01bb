import { Wire } from "./layout";

/** Below this, a loop beats the call into native code. */
const SHORT_COPY_BYTES = 64;

/** Appends protobuf to a buffer that grows. Setting `length` back undoes what was written since. */
export class Writer {
  bytes: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  tag(number: number, wire: Wire): void {
    this.varint((number << 3) | wire, 0);
  }

  /** A 64-bit value as two 32-bit halves. */
  varint(low: number, high: number): void {
    this.reserve(10);
    while (high !== 0 || low >>> 7 !== 0) {
      this.bytes[this.length++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
      high >>>= 7;
    }
    this.bytes[this.length++] = low;
  }

  fixed32(value: number): void {
    this.reserve(4);
    for (let shift = 0; shift < 32; shift += 8) this.bytes[this.length++] = value >>> shift;
  }

  double(value: number): void {
    this.reserve(8);
    this.length = this.bytes.writeDoubleLE(value, this.length);
  }

  raw(source: Buffer, start = 0, end = source.length): void {
    this.reserve(end - start);
    const { bytes } = this;
    let at = this.length;
    if (end - start > SHORT_COPY_BYTES) at += source.copy(bytes, at, start, end);
    else for (let from = start; from < end; from++) bytes[at++] = source[from];
    this.length = at;
  }

  /** A whole length-delimited field. */
  field(number: number, source: Buffer, start = 0, end = source.length): void {
    this.tag(number, Wire.Length);
    this.varint(end - start, 0);
    this.raw(source, start, end);
  }

  /** Begins a length-delimited field whose length is not known yet. Pass the result to `close`. */
  open(number: number): number {
    this.tag(number, Wire.Length);
    this.reserve(1);
    return ++this.length;
  }

  close(start: number): void {
    const size = this.length - start;
    if (size < 0x80) {
      this.bytes[start - 1] = size;
      return;
    }
    // One byte was set aside for the length. Each further seven bits of it need one more.
    const extra = Math.floor((31 - Math.clz32(size)) / 7);
    this.reserve(extra);
    this.bytes.copyWithin(start + extra, start, this.length);
    this.length = start - 1;
    this.varint(size, 0);
    this.length += size;
  }

  reserve(size: number): void {
    if (this.length + size > this.bytes.length) this.grow(size);
  }

  /** What has been written. It shares the writer's memory. */
  finish(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private grow(size: number): void {
    const grown = Buffer.allocUnsafe(Math.max(this.bytes.length * 2, this.length + size));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }
}
