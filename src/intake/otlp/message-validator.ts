import { isUtf8 } from "node:buffer";
import { asDataView } from "../../codec/wire/as-buffer";
import { Cursor } from "../../codec/wire/cursor";
import { Flaw } from "../../codec/wire/flaw";
import { type Field, type Layout, Wire } from "../../codec/wire/layout";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { ANY_VALUE, KEY_VALUE, KeyValueField, MAX_NESTING } from "./common-messages";
import { KeyList } from "./key-list";
import { MAX_FIELDS } from "./limits";
import { RuleSubject, type Warning } from "./rule-subject";
import { RULES } from "./rules";

/** Queries nest too, and their own limits are checked once they are decoded. This only protects the stack. */
const MAX_MESSAGE_DEPTH = 400;
const MAX_WARNINGS = 8;
/** The entry, its key, its value, and the scalar in that. */
const FIELDS_PER_ATTRIBUTE = 4;

export const INVALID_TEXT = "is not valid UTF-8 (each bad sequence reads as U+FFFD)";

/** The tags of a KeyValue's fields, and of an AnyValue's scalars. */
const enum Tag {
  Key = 0x0a,
  Value = 0x12,
  // eslint-disable-next-line @typescript-eslint/no-duplicate-enum-values -- the first field of another message
  String = 0x0a,
  Bool = 0x10,
  Int = 0x18,
  Double = 0x21,
}

/** Proves in one pass, without decoding, that a message can be read, and notes where it breaks OTLP's rules. */
export class MessageValidator {
  warnings: Warning[] = [];
  /** The message repeats a singular field or holds invalid text, so it must be normalized before it is stored. */
  irregular = false;

  private readonly cursor: Cursor;
  private readonly view: DataView;
  private readonly keys: KeyList;
  private readonly subject: RuleSubject;
  private nesting = 0;
  private fields = 0;

  constructor(readonly bytes: Buffer) {
    this.cursor = new Cursor(bytes);
    this.view = asDataView(bytes);
    this.keys = new KeyList(bytes);
    this.subject = new RuleSubject(this.cursor, (warning) => this.warn(warning));
  }

  /** Throws a Flaw if the message cannot be read. Otherwise `warnings` and `irregular` describe it. */
  check(layout: Layout, start: number, end: number): void {
    if (this.warnings.length > 0) this.warnings = [];
    this.irregular = false;
    this.nesting = 0;
    this.fields = 0;
    this.keys.length = 0;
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
      this.count(1, tagAt);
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
        const afterRun = this.plainAttributes(tagAt, end);
        if (afterRun > tagAt) at = afterRun;
        else this.attribute(valueStart, at, depth + 1);
      } else if (layout === ANY_VALUE) {
        if (++this.nesting > MAX_NESTING) throw new Flaw(`nests deeper than ${MAX_NESTING} levels`, tagAt);
        this.message(field.message, valueStart, at, depth + 1);
        this.nesting--;
      } else {
        this.message(field.message, valueStart, at, depth + 1);
      }
    }
    if (this.keys.length > firstKey) this.endKeys(firstKey);
    if (rule !== undefined && !this.irregular) rule(this.subject.moveTo(depth, present, start, end));
  }

  private attribute(start: number, end: number, depth: number): void {
    const { cursor } = this;
    this.message(KEY_VALUE, start, end, depth);
    if (cursor.find(KeyValueField.Key, start, end).end > cursor.start) this.keys.push(cursor.start, cursor.end);
    else if (!cursor.seek(KeyValueField.KeyIndex, start, end))
      this.warn({ problem: "has an empty key", offset: start - 1 });
  }

  /** Most of an export is runs of plain attributes. Checks the run that begins at a tag, and returns its end. */
  private plainAttributes(at: number, limit: number): number {
    const { bytes, keys } = this;
    for (const tag = bytes[at]; tag < 0x80 && at + 2 < limit && bytes[at] === tag;) {
      const start = at + 2;
      const end = start + bytes[at + 1];
      if (end > limit || !this.isPlainAttribute(start, end)) break;
      this.count(FIELDS_PER_ATTRIBUTE, at);
      keys.push(start + 2, start + 2 + bytes[start + 1]);
      at = end;
    }
    return at;
  }

  /** Whether an attribute is plain: under 128 bytes long, with an ASCII key, then one scalar, and nothing else. */
  private isPlainAttribute(start: number, end: number): boolean {
    const { bytes } = this;
    const keyEnd = start + 2 + bytes[start + 1];
    const scalarBytes = end - keyEnd - 3;
    if (end - start >= 0x80 || !(scalarBytes > 0) || bytes[start] !== Tag.Key || keyEnd === start + 2) return false;
    if (bytes[keyEnd] !== Tag.Value || bytes[keyEnd + 1] !== scalarBytes + 1) return false;
    const tag = bytes[keyEnd + 2];
    // The tags and lengths around a short string are ASCII too, so one pass covers both key and value.
    if (tag === Tag.String) return bytes[keyEnd + 3] === scalarBytes - 1 && this.isAscii(start, end);
    if (tag === Tag.Double) return scalarBytes === 8 && this.isAscii(start, keyEnd);
    if ((tag !== Tag.Int && tag !== Tag.Bool) || scalarBytes > 10) return false;
    for (let at = keyEnd + 3; at < end - 1; at++) if (bytes[at] < 0x80) return false;
    return bytes[end - 1] < 0x80 && this.isAscii(start, keyEnd);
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
    for (let at = start; at < end;) {
      at = cursor.readValue(field.wire, at, end);
      this.count(1, tagAt);
    }
  }

  private count(fields: number, offset: number): void {
    this.fields += fields;
    if (this.fields > MAX_FIELDS) throw new Flaw(`takes it past ${plural(MAX_FIELDS, "field")}`, offset);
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
