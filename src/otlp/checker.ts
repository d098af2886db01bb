import { isUtf8 } from "node:buffer";
import { quote } from "../text/quote";
import { Cursor } from "../wire/cursor";
import { Flaw } from "../wire/flaw";
import { type Field, type Layout, Wire } from "../wire/layout";
import { KeyList } from "./key-list";
import { RULES, type Subject } from "./rules";
import { ANY_VALUE, KEY_VALUE, KeyValueField, MAX_NESTING } from "./values";

/** Queries nest too, and their own limits are checked once they are decoded. This only protects the stack. */
const MAX_MESSAGE_DEPTH = 400;
const MAX_WARNINGS = 8;
/** Rules look only at fields numbered below this. */
const RULE_FIELDS = 17;

export const INVALID_TEXT = "is not valid UTF-8 (each bad sequence reads as U+FFFD)";

export interface Warning {
  problem: string;
  /** Any byte of the field that it concerns, its tag and length included. */
  offset: number;
  /** A field below that one, which may be absent. */
  field?: string;
}

/** Proves in one pass, without decoding, that a message can be read, and notes where it breaks OTLP's rules. */
export class Checker {
  warnings: Warning[] = [];
  /** The message repeats a singular field or holds invalid text, so it must be normalized before it is stored. */
  irregular = false;

  private readonly cursor: Cursor;
  private readonly view: DataView;
  private readonly keys: KeyList;
  private readonly subject: RuleSubject;
  private nesting = 0;

  constructor(readonly bytes: Buffer) {
    this.cursor = new Cursor(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.keys = new KeyList(bytes);
    this.subject = new RuleSubject(this.cursor, (warning) => this.warn(warning));
  }

  /** Throws a Flaw if the message cannot be read. Otherwise `warnings` and `irregular` describe it. */
  check(layout: Layout, start: number, end: number): void {
    if (this.warnings.length > 0) this.warnings = [];
    this.irregular = false;
    this.nesting = this.keys.length = 0;
    this.message(layout, start, end, 0);
  }

  private message(layout: Layout, start: number, end: number, depth: number): void {
    if (depth > MAX_MESSAGE_DEPTH) throw new Flaw(`nests deeper than ${MAX_NESTING} levels`, start - 1);
    const { cursor } = this;
    const rule = RULES[layout.id];
    const firstKey = this.keys.length;
    let slots = 0;
    let present = 0;
    for (let at = start; at < end;) {
      cursor.read(at, end);
      const { start: valueStart, number } = cursor;
      const tagAt = at;
      at = cursor.end;
      const field = layout.byNumber[number];
      if (field === undefined) continue;
      if (cursor.wire !== field.wire) {
        this.packed(field, tagAt);
        continue;
      }
      if ((slots & field.slot) !== 0) this.irregular = true;
      slots |= field.slot;
      if (rule !== undefined && field.slot !== 0) {
        present |= 1 << number;
        this.subject.note(depth, number, valueStart, at);
      }
      if (field.message === undefined) {
        if (field.type === "string" && !this.isAscii(valueStart, at)) this.text(valueStart, at);
      } else if (field.message === KEY_VALUE) {
        this.attribute(valueStart, at, depth + 1);
      } else if (layout === ANY_VALUE) {
        if (++this.nesting > MAX_NESTING) throw new Flaw(`nests deeper than ${MAX_NESTING} levels`, tagAt);
        this.message(field.message, valueStart, at, depth + 1);
        this.nesting--;
      } else {
        this.message(field.message, valueStart, at, depth + 1);
      }
    }
    if (this.keys.length > firstKey) this.endKeys(firstKey);
    if (rule !== undefined && !this.irregular) rule(this.subject.point(depth, present, start, end));
  }

  private attribute(start: number, end: number, depth: number): void {
    const { bytes, cursor } = this;
    // Most of an export is attributes of one shape: a short ASCII key, then a short scalar, and nothing else.
    const keyEnd = start + 2 + bytes[start + 1];
    if (
      end - start < 0x80 &&
      keyEnd + 4 <= end &&
      bytes[start] === 0x0a &&
      keyEnd > start + 2 &&
      bytes[keyEnd] === 0x12 &&
      bytes[keyEnd + 1] === end - keyEnd - 2 &&
      this.isPlainScalar(keyEnd + 2, end) &&
      this.isAscii(start + 2, keyEnd)
    ) {
      this.keys.push(start + 2, keyEnd);
      return;
    }
    this.message(KEY_VALUE, start, end, depth);
    if (cursor.find(KeyValueField.Key, start, end).end > cursor.start) this.keys.push(cursor.start, cursor.end);
    else if (!cursor.seek(KeyValueField.KeyIndex, start, end))
      this.warn({ problem: "has an empty key", offset: start - 1 });
  }

  /** Whether a short AnyValue is exactly one ASCII string, bool, int or double. */
  private isPlainScalar(start: number, end: number): boolean {
    const { bytes } = this;
    const tag = bytes[start];
    if (tag === 0x0a) return bytes[start + 1] === end - start - 2 && this.isAscii(start + 2, end);
    if (tag === 0x21) return end - start === 9;
    if ((tag !== 0x10 && tag !== 0x18) || end - start > 11) return false;
    for (let at = start + 1; at < end - 1; at++) if (bytes[at] < 0x80) return false;
    return bytes[end - 1] < 0x80;
  }

  private isAscii(start: number, end: number): boolean {
    let bits = 0;
    if (end - start < 4) {
      for (let at = start; at < end; at++) bits |= this.bytes[at];
    } else {
      const { view } = this;
      for (let at = start; at < end - 4; at += 4) bits |= view.getInt32(at, true);
      bits |= view.getInt32(end - 4, true);
    }
    return (bits & 0x80808080) === 0;
  }

  private text(start: number, end: number): void {
    if (isUtf8(this.bytes.subarray(start, end))) return;
    this.irregular = true;
    this.warn({ problem: INVALID_TEXT, offset: start });
  }

  /** A known field under another wire type is either a packed list, or a sender that means something else by it. */
  private packed(field: Field, tagAt: number): void {
    const { cursor } = this;
    if (!field.repeated || cursor.wire !== Wire.Length) {
      throw new Flaw(`has wire type ${cursor.wire}, but a ${field.type} field has ${field.wire}`, tagAt);
    }
    const { start, end } = cursor;
    for (let at = start; at < end;) at = cursor.readValue(field.wire, at, end);
  }

  private endKeys(firstKey: number): void {
    const repeat = this.keys.findRepeat(firstKey);
    if (repeat !== undefined) this.warn({ problem: `repeats ${quote(repeat.key, 60)}`, offset: repeat.offset });
    this.keys.length = firstKey;
  }

  private warn(warning: Warning): void {
    if (this.warnings.length < MAX_WARNINGS) this.warnings.push(warning);
  }
}

/** Where the checker saw each field of the messages that it is inside, so that rules need not look again. */
class RuleSubject implements Subject {
  /** Messages with rules stand at most this deep: metric, histogram, point, exemplar. Checks never interleave. */
  private static readonly ranges = new Int32Array(4 * RULE_FIELDS * 2);
  start = 0;
  end = 0;
  private depth = 0;
  private present = 0;

  constructor(
    readonly cursor: Cursor,
    private readonly report: (warning: Warning) => void,
  ) {}

  note(depth: number, number: number, start: number, end: number): void {
    const at = (depth * RULE_FIELDS + number) * 2;
    RuleSubject.ranges[at] = start;
    RuleSubject.ranges[at + 1] = end;
  }

  point(depth: number, present: number, start: number, end: number): this {
    this.depth = depth;
    this.present = present;
    this.start = start;
    this.end = end;
    return this;
  }

  has(field: Field): boolean {
    return (this.present & (1 << field.number)) !== 0;
  }

  at(field: Field): Cursor {
    const at = (this.depth * RULE_FIELDS + field.number) * 2;
    const has = this.has(field);
    this.cursor.start = has ? RuleSubject.ranges[at] : 0;
    this.cursor.end = has ? RuleSubject.ranges[at + 1] : 0;
    return this.cursor;
  }

  warn(problem: string, field?: Field): void {
    this.report({ problem, offset: this.start - 1, field: field?.jsonName });
  }
}
