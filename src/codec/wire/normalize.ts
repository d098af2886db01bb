import { Cursor } from "./cursor";
import type { Field, Layout } from "./layout";
import { Writer } from "./writer";

/** A singular field as it stands so far. */
interface Occurrence {
  field: Field;
  whole: Buffer;
  value: Buffer;
  /** All its values, once a message has come in more than one piece. */
  pieces?: Writer;
}

/**
 * Rewrites a well-framed message so that each singular field occurs once and each string is UTF-8.
 * It applies protobuf's rules (the last scalar or oneof member wins, messages merge) once, on arrival,
 * so that everything that reads stored bytes can stop at the first occurrence of a field.
 */
export function normalize(layout: Layout, message: Buffer): Buffer {
  const writer = new Writer(message.length + 16);
  write(writer, layout, message);
  return writer.finish();
}

function write(writer: Writer, layout: Layout, message: Buffer): void {
  const cursor = new Cursor(message);
  const singular = new Map<number, Occurrence>();
  for (let at = 0; at < message.length; at = cursor.end) {
    cursor.read(at, message.length);
    const field = layout.byNumber[cursor.number];
    if (field === undefined) {
      writer.raw(message, at, cursor.end);
    } else if (field.repeated) {
      writeField(writer, field, cursor.slice(), message.subarray(at, cursor.end));
    } else {
      const earlier = singular.get(field.slot);
      if (earlier?.field !== field || field.message === undefined) {
        singular.set(field.slot, { field, whole: message.subarray(at, cursor.end), value: cursor.slice() });
        continue;
      }
      if (earlier.pieces === undefined) {
        earlier.pieces = new Writer();
        earlier.pieces.raw(earlier.value);
      }
      earlier.pieces.raw(message, cursor.start, cursor.end);
    }
  }
  for (const { field, whole, value, pieces } of singular.values())
    writeField(writer, field, pieces?.finish() ?? value, whole);
}

function writeField(writer: Writer, field: Field, value: Buffer, whole: Buffer): void {
  if (field.message !== undefined) {
    const start = writer.open(field.number);
    write(writer, field.message, value);
    writer.close(start);
  } else if (field.type === "string") {
    writer.field(field.number, repairText(value));
  } else {
    writer.raw(whole);
  }
}

/** Replaces what is not UTF-8 with U+FFFD. */
export function repairText(text: Buffer): Buffer {
  return Buffer.from(text.toString("utf8"));
}
