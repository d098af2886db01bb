import { idBytesOf } from "../codec/json/ids";
import type { Cursor } from "../codec/wire/cursor";
import { type Field, type Layout, Wire } from "../codec/wire/layout";
import { ANY_VALUE, KeyValueField } from "../intake/otlp/common-messages";

/** Tests the message, or the value, between two offsets. */
type RangeTest = (start: number, end: number) => boolean;

const [ARRAY, MAP] = ANY_VALUE.fields.filter(({ message }) => message !== undefined).map(({ number }) => number);
/** The one field of an ArrayValue, and of a KeyValueList. */
const VALUES = 1;
const DATA_POINTS = 1;
/** Gauge, sum, histogram, exponential histogram and summary. */
const METRIC_DATA = new Set([5, 7, 9, 10, 11]);
const DOT = 0x2e;

/** The numbers that an application chose, as against times, flags and counts of what was dropped. */
const MEASURED = /^(int_value|double_value|bool_value|as_int|as_double|count|sum|min|max|value)$/;
const isContent = new WeakMap<Layout, boolean[]>();

/** Whether an AnyValue passes a test, or an element of it does, at any depth. */
export function someElement(cursor: Cursor, start: number, end: number, test: RangeTest): boolean {
  if (test(start, end)) return true;
  const isMap = cursor.seek(MAP, start, end);
  if (!isMap && !cursor.seek(ARRAY, start, end)) return false;
  for (let { start: at, end: limit } = cursor; cursor.seek(VALUES, at, limit);) {
    at = cursor.end;
    if (isMap) cursor.find(KeyValueField.Value, cursor.start, at);
    if (someElement(cursor, cursor.start, cursor.end, test)) return true;
  }
  return false;
}

/** Which values of a list of attributes are meant. An undefined key means all of them. */
export interface KeyPath {
  key: Buffer | undefined;
  /** Dots in the key may step into maps. */
  isNested: boolean;
}

/** Whether a value that a key leads to passes a test. `from` bytes of the key have been followed already. */
export function someEntry<C extends Cursor>(
  cursor: C,
  listField: number,
  start: number,
  end: number,
  path: KeyPath,
  test: (cursor: C, start: number, end: number) => boolean,
  from = 0,
): boolean {
  const { key } = path;
  for (let at = start; cursor.seek(listField, at, end);) {
    const entryStart = cursor.start;
    at = cursor.end;
    cursor.find(KeyValueField.Key, entryStart, at);
    const reached = from + cursor.end - cursor.start;
    const isWhole = key === undefined || reached === key.length;
    if (!isWhole && !(path.isNested && reached < key.length && key[reached] === DOT)) continue;
    if (key !== undefined && !beginsAt(key, from, cursor)) continue;
    cursor.find(KeyValueField.Value, entryStart, at);
    if (isWhole ? test(cursor, cursor.start, cursor.end) : someInMaps(cursor, path, test, reached + 1)) return true;
  }
  return false;
}

function beginsAt(key: Buffer, from: number, { bytes, start, end }: Cursor): boolean {
  for (let i = end - start - 1; i >= 0; i--) if (bytes[start + i] !== key[from + i]) return false;
  return true;
}

/** Follows the rest of a key into the map that the cursor rests on, or into each map of an array. */
function someInMaps<C extends Cursor>(
  cursor: C,
  path: KeyPath,
  test: (cursor: C, start: number, end: number) => boolean,
  from: number,
): boolean {
  const { start, end } = cursor;
  if (cursor.seek(MAP, start, end)) return someEntry(cursor, VALUES, cursor.start, cursor.end, path, test, from);
  if (!cursor.seek(ARRAY, start, end)) return false;
  for (let { start: at, end: limit } = cursor; cursor.seek(VALUES, at, limit);) {
    at = cursor.end;
    if (someInMaps(cursor, path, test, from)) return true;
  }
  return false;
}

/** The keys in a list of attributes. */
export function keysOf(cursor: Cursor, list: Field, start: number, end: number): Set<string> {
  const keys = new Set<string>();
  cursor.each(list, start, end, () => keys.add(cursor.find(KeyValueField.Key, cursor.start, cursor.end).text()));
  return keys;
}

/** Whether a data point of a metric passes a test. */
export function somePoint(cursor: Cursor, start: number, end: number, test: RangeTest): boolean {
  for (let at = start; at < end; at = cursor.end) {
    cursor.read(at, end);
    if (!METRIC_DATA.has(cursor.number)) continue;
    for (let { start: from, end: limit } = cursor; cursor.seek(DATA_POINTS, from, limit);) {
      from = cursor.end;
      if (test(cursor.start, from)) return true;
    }
    break;
  }
  return false;
}

export interface ContentVisitor {
  /** The cursor rests on a text, on bytes or on a number. No field is given for bytes that the schema does not know. */
  test(field: Field | undefined): boolean;
  /** It is given each AnyValue that is an array, before the elements are tested one by one. */
  testArray?: RangeTest;
  /** False skips a field with all that is inside it. */
  enters?: RangeTest;
}

/** Whether anything that an application wrote in a message, at any depth, passes a test. */
export function someContent(
  cursor: Cursor,
  layout: Layout,
  start: number,
  end: number,
  visitor: ContentVisitor,
): boolean {
  const content = contentOf(layout);
  if (visitor.testArray && layout === ANY_VALUE && cursor.seek(ARRAY, start, end) && visitor.testArray(start, end))
    return true;
  for (let at = start; at < end;) {
    cursor.read(at, end);
    at = cursor.end;
    if (visitor.enters?.(cursor.start, at) === false) continue;
    const field = layout.byNumber[cursor.number];
    if (field?.message !== undefined) {
      if (someContent(cursor, field.message, cursor.start, at, visitor)) return true;
    } else if (field === undefined ? cursor.wire === Wire.Length : content[field.index]) {
      if (visitor.test(field)) return true;
    }
  }
  return false;
}

function contentOf(layout: Layout): boolean[] {
  let content = isContent.get(layout);
  if (content === undefined) {
    content = layout.fields.map(({ type, name }) =>
      type === "bytes" ? idBytesOf(name) === undefined : type === "string" || MEASURED.test(name),
    );
    isContent.set(layout, content);
  }
  return content;
}

/** The number that a cursor rests on, as people write it. Undefined for text and bytes. */
export function numberText(cursor: Cursor, field: Field | undefined): string | undefined {
  if (field === undefined || field.wire === Wire.Length) return undefined;
  const value = cursor.numeric(field.type);
  return String(field.type === "bool" ? value === 1 : value);
}
