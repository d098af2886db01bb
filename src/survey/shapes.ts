import { Cursor } from "../codec/wire/cursor";
import type { Layout } from "../codec/wire/layout";
import { ANY_VALUE, KEY_VALUE, KeyValueField } from "../intake/otlp/common-messages";
import { hashOf, mix } from "../store/trace-ids";

const enum Role {
  Ignored,
  Value,
  Presence,
  Message,
  Attribute,
}

const ARRAY = 5;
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

  /** A hash of 52 bits. */
  of(layout: Layout, bytes: Buffer, start: number, end: number, seed: number): number {
    this.cursor.bytes = bytes;
    [this.low, this.high] = [seed, layout.id];
    this.message(layout, start, end);
    return (this.low >>> 0) * 2 ** 20 + (this.high >>> 12);
  }

  private add(value: number): void {
    this.low = mix(this.low ^ value);
    this.high = (Math.imul(this.high, 0x9e3779b1) + this.low) | 0;
  }

  private message(layout: Layout, start: number, end: number): void {
    const { cursor } = this;
    const roles = (this.roles[layout.id] ??= rolesOf(layout));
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
    this.add(-1);
  }

  private attribute(start: number, end: number): void {
    const { cursor } = this;
    const key = hashOf(cursor.bytes, cursor.find(KeyValueField.Key, start, end).start, cursor.end);
    cursor.find(KeyValueField.Value, start, end);
    this.add(key);
    if (this.valuedKeys.has(key)) this.add(hashOf(cursor.bytes, cursor.start, cursor.end));
    const type = this.typeOf(cursor.start, cursor.end);
    let elementTypes = 0;
    for (let { start: at, end: limit } = cursor; type === ARRAY && cursor.seek(1, at, limit);) {
      at = cursor.end;
      elementTypes |= 1 << this.typeOf(cursor.start, at);
    }
    this.add(type | (elementTypes << 4));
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
  for (const { number, name, message } of fields) {
    if (message === undefined)
      roles[number] = VALUED.test(name) ? Role.Value : name === "parent_span_id" ? Role.Presence : Role.Ignored;
    else roles[number] = message === KEY_VALUE ? Role.Attribute : message === ANY_VALUE ? Role.Ignored : Role.Message;
  }
  return roles;
}
