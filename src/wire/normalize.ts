import { Cursor } from "./cursor";
import type { Field, Layout } from "./layout";
import { Writer } from "./writer";

interface Occurrence {
  field: Field;
  whole: Buffer;
  /** More than one only for a singular message that was sent in pieces. */
  values: Buffer[];
}

/**
 * Rewrites a well-framed message so that each singular field occurs once and each string is UTF-8.
 * It applies protobuf's rules (the last scalar or oneof member wins, messages merge) once, at the door,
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
      if (earlier?.field === field && field.message !== undefined) earlier.values.push(cursor.slice());
      else singular.set(field.slot, { field, whole: message.subarray(at, cursor.end), values: [cursor.slice()] });
    }
  }
  for (const { field, values, whole } of singular.values()) {
    writeField(writer, field, values.length === 1 ? values[0] : Buffer.concat(values), whole);
  }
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
