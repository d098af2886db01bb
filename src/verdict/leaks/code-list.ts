import type { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { ANY_VALUE } from "../../intake/otlp/common-messages";
import { someElement } from "../../query/walk";
import { type ByteText, textsOfCodes } from "./secret";

const [STRING_VALUE, INT_VALUE] = ["string_value", "int_value"].map((name) => fieldOf(ANY_VALUE, name).number);

/** In protobuf, an integer in an array begins with three bytes: the element's tag, its length, and the integer's own tag. */
const ELEMENT_TAG = "\x0a";
const INTEGER_TAG = "\x18";
/** The element holds the integer's tag, and a varint of up to ten bytes. */
const MAX_ELEMENT_LENGTH = 11;

/** Whether some protobuf may have an array with an integer in it. */
export function mayHaveIntegerInArray(bytes: ByteText): boolean {
  for (let at = bytes.indexOf(INTEGER_TAG, 2); at >= 0; at = bytes.indexOf(INTEGER_TAG, at + 1))
    if (bytes[at - 2] === ELEMENT_TAG && bytes.charCodeAt(at - 1) <= MAX_ELEMENT_LENGTH) return true;
  return false;
}

/**
 * What an array value spells, if it has integers. Erlang's strings are lists of character codes, and its log messages are
 * lists of those and of texts, nested to any depth.
 */
export function textsOfArray(cursor: Cursor, start: number, end: number): ByteText[] {
  const codes: (number | ByteText)[] = [];
  someElement(cursor, start, end, (from, to) => {
    if (cursor.seek(INT_VALUE, from, to)) codes.push(Number(cursor.numeric("int64")));
    else if (cursor.seek(STRING_VALUE, from, to)) codes.push(cursor.bytes.toString("latin1", cursor.start, cursor.end));
    return false;
  });
  return codes.some((code) => typeof code === "number") ? textsOfCodes(codes) : [];
}
