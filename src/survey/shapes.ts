import { Cursor } from "../codec/wire/cursor";
import type { Field, Layout } from "../codec/wire/layout";
import { ANY_VALUE, KEY_VALUE, KeyValueField } from "../intake/otlp/common-messages";
import { hashOf, mix } from "../store/trace-ids";
import { joinHashes } from "./span-keys";

const enum Role {
  Ignored,
  Value,
  Presence,
  Message,
  Attribute,
}

/** The number of an AnyValue's array field, and of the one field of that array. */
const ARRAY = 5;
const ELEMENTS = 1;
const KEY: number = KeyValueField.Key;
const VALUE: number = KeyValueField.Value;
const EMPTY_KEY = hashOf(Buffer.alloc(0));
/** No field has this number, so it keeps a nested message's fields apart from those that follow it. */
const END_OF_MESSAGE = -1;
const VALUED =
  /^(name|kind|code|unit|severity_number|event_name|is_monotonic|aggregation_temporality|explicit_bounds)$/;

/**
 * Tells records apart only as far as rules and baselines can: by names, keys, types and a few values. An application sends few
 * shapes, however many records, so the rules run on one record of each.
 */
export class Shapes {
  private readonly roles: Role[][] = [];
  private readonly valuedKeys: Set<number>;
  private readonly cursor = new Cursor(Buffer.alloc(0));
  private low = 0;
  private high = 0;

  constructor(valuedKeys: string[]) {
    this.valuedKeys = new Set(valuedKeys.map((key) => hashOf(Buffer.from(key))));
  }

  /** The shape of one record, as a hash of 52 bits. */
  of(layout: Layout, bytes: Buffer, start: number, end: number, seed: number): number {
    this.cursor.bytes = bytes;
    this.low = seed;
    this.high = layout.id;
    this.message(layout, start, end);
    return joinHashes(this.low, this.high);
  }

  private add(value: number): void {
    this.low = mix(this.low ^ value);
    this.high = (Math.imul(this.high, 0x9e3779b1) + this.low) | 0;
  }

  private message(layout: Layout, start: number, end: number): void {
    const { cursor } = this;
    this.roles[layout.id] ??= rolesOf(layout);
    const roles = this.roles[layout.id];
    for (let at = start; at < end;) {
      cursor.read(at, end);
      at = cursor.end;
      const role = roles[cursor.number];
      if (!role) continue;
      this.add(cursor.number);
      if (role === Role.Attribute) this.attribute(cursor.start, at);
      else if (role === Role.Value) this.add(hashOf(cursor.bytes, cursor.start, at));
      else if (role === Role.Presence) this.add(Number(cursor.isAllZero()));
      else this.message(layout.byNumber[cursor.number]?.message ?? layout, cursor.start, at);
    }
    this.add(END_OF_MESSAGE);
  }

  /** A check spends most of its time here, so the key and the value are found in one pass. */
  private attribute(start: number, end: number): void {
    const { cursor } = this;
    let key = EMPTY_KEY;
    let valueStart = 0;
    let valueEnd = 0;
    for (let at = start; at < end; at = cursor.end) {
      cursor.read(at, end);
      if (cursor.number === KEY) {
        key = hashOf(cursor.bytes, cursor.start, cursor.end);
      } else if (cursor.number === VALUE) {
        valueStart = cursor.start;
        valueEnd = cursor.end;
      }
    }
    this.add(key);
    if (this.valuedKeys.has(key)) this.add(hashOf(cursor.bytes, valueStart, valueEnd));
    const type = this.typeOf(valueStart, valueEnd);
    this.add(type === ARRAY ? type | (this.elementTypes(cursor.start, cursor.end) << 4) : type);
  }

  /** One bit for each type that an array's elements have. */
  private elementTypes(start: number, end: number): number {
    const { cursor } = this;
    let types = 0;
    for (let at = start; cursor.seek(ELEMENTS, at, end);) {
      at = cursor.end;
      types |= 1 << this.typeOf(cursor.start, at);
    }
    return types;
  }

  /** The number of an AnyValue's field, on which the cursor then rests. */
  private typeOf(start: number, end: number): number {
    for (let at = start; at < end; at = this.cursor.end) {
      this.cursor.read(at, end);
      if (ANY_VALUE.byNumber[this.cursor.number] !== undefined) return this.cursor.number;
    }
    return 0;
  }
}

function rolesOf({ fields }: Layout): Role[] {
  const roles: Role[] = [];
  for (const field of fields) roles[field.number] = roleOf(field);
  return roles;
}

function roleOf({ name, message }: Field): Role {
  if (message === KEY_VALUE) return Role.Attribute;
  if (message === ANY_VALUE) return Role.Ignored;
  if (message !== undefined) return Role.Message;
  if (name === "parent_span_id") return Role.Presence;
  return VALUED.test(name) ? Role.Value : Role.Ignored;
}
