import type { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { ANY_VALUE } from "../../intake/otlp/common-messages";
import { someElement } from "../../query/walk";
import { type ByteText, textsOfCodes } from "./secret";

const [STRING_VALUE, INT_VALUE] = ["string_value", "int_value"].map((name) => fieldOf(ANY_VALUE, name).number);

/** In protobuf, an integer in an array begins with these bytes: its element's tag and length, and its own tag. */
export const INTEGER_IN_ARRAY = /\n[\x02-\x0b]\x18/; // eslint-disable-line no-control-regex -- it is about bytes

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
