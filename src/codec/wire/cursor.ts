import { Flaw } from "./flaw";
import { type Field, type FieldType, Wire } from "./layout";

const MAX_GROUP_DEPTH = 32;
const TWO_TO_32 = 0x1_0000_0000;

/**
 * Reads protobuf in place. It rests on one field at a time, and allocates nothing to get there.
 * A message is a range of `bytes`; whoever descends into one keeps `end` first, since the next read moves it.
 */
export class Cursor {
  number = 0;
  wire = Wire.Varint;
  /** Where the field's value lies, without its tag and length. */
  start = 0;
  end = 0;

  constructor(public bytes: Buffer) {}

  /** Rests on the field whose tag is at `at`. Throws a Flaw unless it is well framed and ends by `limit`. */
  read(at: number, limit: number): void {
    const tag = this.bytes[at];
    const next = this.bytes[at + 1];
    // The top bit is kept, so that a tag of several bytes equals no wire type and takes the slow path.
    const wire = tag & 0x87;
    // Nearly every field has a one-byte tag, and then a one-byte length, eight bytes, or a one-byte varint.
    const start = wire === Wire.Length ? at + 2 : at + 1;
    let size = -1;
    if (wire === Wire.Fixed64) size = 8;
    else if (next < 0x80 && wire === Wire.Length) size = next;
    else if (next < 0x80 && wire === Wire.Varint) size = 1;
    if (size >= 0 && tag > 7 && start + size <= limit) {
      this.number = tag >> 3;
      this.wire = wire;
      this.start = start;
      this.end = start + size;
    } else {
      this.readAny(at, limit, 0);
    }
  }

  /** Rests on the next field of this number, if there is one. */
  seek(number: number, from: number, limit: number): boolean {
    for (let at = from; at < limit; at = this.end) {
      this.read(at, limit);
      if (this.number === number) return true;
    }
    return false;
  }

  /** Rests on a singular field, or on nothing if it is absent. Nothing reads as the default of every type. */
  find(number: number, from: number, limit: number): this {
    return this.seek(number, from, limit) ? this : this.restOnNothing();
  }

  restOnNothing(): this {
    this.start = 0;
    this.end = 0;
    return this;
  }

  /** Rests on each element of a repeated field, packed or not, until `test` holds. */
  some(field: Field, from: number, limit: number, test: () => boolean): boolean {
    for (let at = from; this.seek(field.number, at, limit);) {
      at = this.end;
      if (this.wire === field.wire) {
        if (test()) return true;
        continue;
      }
      for (let element = this.start; element < at;) {
        element = this.readValue(field.wire, element, at);
        if (test()) return true;
      }
    }
    return false;
  }

  /** Rests on each element of a repeated field in turn. */
  each(field: Field, from: number, limit: number, visit: () => void): void {
    this.some(field, from, limit, () => {
      visit();
      return false;
    });
  }

  /** Rests on a value that has no tag of its own, and returns its end. */
  readValue(wire: Wire, at: number, limit: number): number {
    this.start = at;
    this.end = wire === Wire.Varint ? this.skipVarint(at, limit) : at + (wire === Wire.Fixed64 ? 8 : 4);
    if (this.end > limit) throw new Flaw("is cut short", at);
    return this.end;
  }

  text(): string {
    return this.bytes.toString("utf8", this.start, this.end);
  }

  slice(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  equals(other: Uint8Array): boolean {
    const { bytes, start } = this;
    if (this.end - start !== other.length) return false;
    for (let i = other.length - 1; i >= 0; i--) if (bytes[start + i] !== other[i]) return false;
    return true;
  }

  /** True of an empty value too. */
  isAllZero(): boolean {
    for (let at = this.start; at < this.end; at++) if (this.bytes[at] !== 0) return false;
    return true;
  }

  /** The value as a number: a bigint only where a double would lose digits. A bool is 0 or 1. */
  numeric(type: FieldType): number | bigint {
    const { bytes, start, end } = this;
    if (start === end) return 0;
    if (type === "double") return bytes.readDoubleLE(start);
    if (type === "fixed32") return bytes.readUInt32LE(start);
    let low = 0;
    let high = 0;
    if (type === "fixed64" || type === "sfixed64") {
      low = bytes.readInt32LE(start);
      high = bytes.readInt32LE(start + 4);
    } else {
      for (let at = start, shift = 0; at < end; at++, shift += 7) {
        const bits = bytes[at] & 0x7f;
        if (shift < 32) low |= bits << shift;
        if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
      }
    }
    switch (type) {
      case "bool":
        return (low | high) === 0 ? 0 : 1;
      case "int32":
      case "enum":
        return low;
      case "uint32":
        return low >>> 0;
      case "sint32":
        return (low >>> 1) ^ -(low & 1);
      default:
        return joinHalves(type === "int64" || type === "sfixed64" ? high : high >>> 0, low >>> 0);
    }
  }

  private readAny(at: number, limit: number, groupDepth: number): void {
    const afterTag = this.skipVarint(at, limit);
    const tag = this.unsigned(at, afterTag);
    if (tag < 8 || tag >= TWO_TO_32 || afterTag - at > 5) throw new Flaw("has an invalid field number", at);
    const wire: Wire = tag & 7;
    if (wire === Wire.Length) {
      const start = this.skipVarint(afterTag, limit);
      const end = start + this.unsigned(afterTag, start);
      if (end > limit) throw new Flaw("is cut short", at);
      this.start = start;
      this.end = end;
    } else if (wire === Wire.Varint || wire === Wire.Fixed64 || wire === Wire.Fixed32) {
      this.readValue(wire, afterTag, limit);
    } else if (wire === Wire.GroupStart && groupDepth < MAX_GROUP_DEPTH) {
      this.skipGroup(tag >>> 3, afterTag, limit, groupDepth + 1);
    } else if (wire === Wire.GroupEnd && groupDepth > 0) {
      this.start = afterTag;
      this.end = afterTag;
    } else {
      throw new Flaw(`has the invalid wire type ${wire}`, at);
    }
    this.number = tag >>> 3;
    this.wire = wire;
  }

  /** No schema here has a group, but an unknown field may be one. */
  private skipGroup(number: number, start: number, limit: number, depth: number): void {
    this.end = start;
    do this.readAny(this.end, limit, depth);
    while (this.wire !== Wire.GroupEnd);
    if (this.number !== number) throw new Flaw("has a group that another field's tag ends", start);
    this.start = start;
  }

  private skipVarint(start: number, limit: number): number {
    for (let at = start; at < limit; at++) {
      if (this.bytes[at] < 0x80) return at + 1;
      if (at - start === 9) throw new Flaw("has a varint longer than ten bytes", start);
    }
    throw new Flaw("is cut short", start);
  }

  private unsigned(start: number, end: number): number {
    let value = 0;
    for (let at = end - 1; at >= start; at--) value = value * 128 + (this.bytes[at] & 0x7f);
    return value;
  }
}

function joinHalves(high: number, low: number): number | bigint {
  const value = high * TWO_TO_32 + low;
  return Number.isSafeInteger(value) ? value : (BigInt(high) << 32n) + BigInt(low);
}
