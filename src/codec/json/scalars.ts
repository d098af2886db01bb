import { INT32, INT64, type IntegerRange, parseDouble, parseInteger, UINT32, UINT64 } from "../../common/text/decimal";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import { Flaw } from "../wire/flaw";
import { type Field, type FieldType, Wire } from "../wire/layout";
import type { Writer } from "../wire/writer";
import { HEX_DIGITS, unescape } from "./escapes";
import { parseBase64, parseId } from "./ids";
import { Char, type JsonScanner } from "./scanner";

const RANGES: Partial<Record<FieldType, IntegerRange>> = {
  enum: INT32,
  int32: INT32,
  sint32: INT32,
  uint32: UINT32,
  fixed32: UINT32,
  int64: INT64,
  sfixed64: INT64,
  uint64: UINT64,
  fixed64: UINT64,
};
const TRUE = Buffer.from("true");
const FALSE = Buffer.from("false");

/** Turns one JSON scalar into its protobuf value, exactly or not at all: what will not convert is a Flaw. */
export class ScalarReader {
  private quoted = false;

  constructor(
    private readonly json: JsonScanner,
    private readonly out: Writer,
    /** Told of a value that proto3 JSON forbids, but whose meaning is plain. */
    private readonly onConverted: (problem: string) => void,
  ) {}

  /** Writes the value without its tag. `idBytes` is set where the bytes are an id, and so may be hex. */
  read(field: Field, idBytes: number | undefined): void {
    const { json } = this;
    const char = json.peek();
    this.quoted = char === Char.Quote;
    if (this.quoted) json.string();
    else if (char !== Char.OpenObject && char !== Char.OpenList) json.word();
    else throw this.flaw(`must be a single ${field.type} value, not ${json.describeNext()}`);

    if (field.type === "string") this.string();
    else if (field.type === "bytes") this.bytes(idBytes);
    else if (field.type === "bool") this.bool();
    else if (field.type === "double") this.double();
    else if (!this.tryPlainInteger(field)) this.integer(field);
  }

  private string(): void {
    const { json } = this;
    if (!this.quoted) {
      json.checkedWord();
      this.onConverted("should be a string, in quotes");
    }
    if (json.escaped) this.writeDelimited(unescape(json.bytes.subarray(json.start, json.end)));
    else this.writeDelimited(json.bytes, json.start, json.end);
  }

  private bytes(idBytes: number | undefined): void {
    if (!this.quoted) throw this.flaw(`must be a string, not ${this.shown()}`);
    if (idBytes !== undefined && this.tryPlainHex(idBytes)) return;
    const bytes = idBytes === undefined ? parseBase64(this.text()) : parseId(this.text(), idBytes);
    if (bytes !== undefined) return this.writeDelimited(bytes);
    const expected = idBytes === undefined ? "base64" : `${idBytes * 2} hex digits, or ${idBytes} bytes in base64`;
    throw this.flaw(`must be ${expected}, not ${this.shown()}`);
  }

  private bool(): void {
    const value = this.spells(TRUE);
    if (!value && !this.spells(FALSE)) throw this.flaw(`must be true or false, not ${this.shown()}`);
    if (this.quoted) this.onConverted("should be true or false, without quotes");
    this.out.varint(Number(value), 0);
  }

  private double(): void {
    const value = parseDouble(this.text());
    if (value === undefined) throw this.flaw(`must be a number that a double can hold, not ${this.shown()}`);
    this.out.double(value);
  }

  private integer(field: Field): void {
    const value = parseInteger(this.text()) ?? this.enumValue(field);
    const [min, max] = RANGES[field.type] ?? INT64;
    if (value === undefined || value < min || value > max) {
      throw this.flaw(`must be a whole number from ${min} to ${max}, not ${this.shown()}`);
    }
    this.writeInteger(field, Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n)));
  }

  private enumValue(field: Field): bigint | undefined {
    if (field.enum === undefined || !this.quoted) return undefined;
    const name = this.text();
    const exact = field.enum.values.find((value) => value.name === name);
    if (exact !== undefined) return BigInt(exact.number);
    const upper = name.toUpperCase();
    const short = field.enum.values.find((value) => value.localName === upper || value.name === upper);
    if (short === undefined) {
      const names = field.enum.values.map((value) => value.name);
      throw this.flaw(`has no value ${this.shown()}; ${suggest(name, names)}`);
    }
    this.onConverted(`should be ${short.number} or "${short.name}", not ${this.shown()}`);
    return BigInt(short.number);
  }

  /** The common case without strings or bigints: up to 19 digits, and below half of the type's range. */
  private tryPlainInteger(field: Field): boolean {
    const { bytes, start, end } = this.json;
    if (start === end || end - start > 19 || (bytes[start] === Char.Zero && end - start > 1)) return false;
    let upper = 0;
    let lower = 0;
    for (let at = start; at < end; at++) {
      const digit = bytes[at] - Char.Zero;
      if (digit < 0 || digit > 9) return false;
      if (end - at > 6) upper = upper * 10 + digit;
      else lower = lower * 10 + digit;
    }
    // The value is upper * 1e6 + lower. Splitting upper at 2^32 keeps every product exact in a double.
    const upperHigh = Math.floor(upper / 2 ** 32);
    const rest = (upper - upperHigh * 2 ** 32) * 1e6 + lower;
    const high = upperHigh * 1e6 + Math.floor(rest / 2 ** 32);
    const wide = field.wire === Wire.Fixed64 || field.type === "int64" || field.type === "uint64";
    if (wide ? high >= 2 ** 31 : high > 0 || rest >= 2 ** 31) return false;
    this.writeInteger(field, rest | 0, high);
    return true;
  }

  private writeInteger(field: Field, low: number, high: number): void {
    if (field.type === "sint32") return this.out.varint((low << 1) ^ (low >> 31), 0);
    if (field.wire === Wire.Varint) return this.out.varint(low, high);
    this.out.fixed32(low);
    if (field.wire === Wire.Fixed64) this.out.fixed32(high);
  }

  /** The common case without strings: an id of the proper length, in hex. */
  private tryPlainHex(idBytes: number): boolean {
    const { bytes, start, end } = this.json;
    if (end - start !== idBytes * 2) return false;
    const { out } = this;
    out.reserve(idBytes + 1);
    let to = out.length;
    out.bytes[to++] = idBytes;
    for (let at = start; at < end; at += 2) {
      const byte = (HEX_DIGITS[bytes[at]] << 4) | HEX_DIGITS[bytes[at + 1]];
      if (byte < 0) return false;
      out.bytes[to++] = byte;
    }
    out.length = to;
    return true;
  }

  private writeDelimited(source: Buffer, start = 0, end = source.length): void {
    this.out.varint(end - start, 0);
    this.out.raw(source, start, end);
  }

  private spells(word: Buffer): boolean {
    const { bytes, start, end } = this.json;
    return end - start === word.length && word.every((byte, i) => bytes[start + i] === byte);
  }

  private text(): string {
    return this.quoted ? this.json.text() : this.json.checkedWord();
  }

  private shown(): string {
    return this.quoted ? quote(this.text(), 48) : this.text().slice(0, 48);
  }

  private flaw(problem: string): Flaw {
    return new Flaw(problem, this.json.at);
  }
}
