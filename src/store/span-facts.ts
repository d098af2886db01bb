import { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import { SPAN_KINDS, type SpanKind } from "../common/api/plain";
import { KeyValueField } from "../intake/otlp/common-messages";
import type { Records } from "../intake/otlp/records";
import { SIGNALS } from "../intake/otlp/signals";
import { endOf, startOf } from "./record-times";
import { LOG_SPAN_ID, PARENT_ID, SPAN_ID, TRACE_ID } from "./trace-ids";

const [NAME, KIND, ATTRIBUTES, LINKS, STATUS] = ["name", "kind", "attributes", "links", "status"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);
const LINK_TRACE_ID = 1;
const LINK_SPAN_ID = 2;
const STATUS_CODE = 3;
const ERROR_STATUS = 2;
const STRING_VALUE = 1;
const INT_VALUE = 3;
/** Longer keys and values say nothing more about where a call went. */
const MAX_TEXT_BYTES = 300;

/** Names one span. Each id is its bytes as a string, which can be a map's key, or empty if it is not set. */
export interface SpanRef {
  traceId: string;
  spanId: string;
}

/** As much of a span as it takes to tell what it caused, and what caused it. */
export interface SpanFacts extends SpanRef {
  parentId: string;
  kind: SpanKind;
  links: SpanRef[];
  /** By the sender's clock, in Unix milliseconds. */
  startMs: number;
  endMs: number;
}

/** One string that names a span, for use as a key. */
export function keyOfSpan({ traceId, spanId }: SpanRef): string {
  return traceId + spanId;
}

export function idInHex(id: string): string {
  return Buffer.from(id, "latin1").toString("hex");
}

/** The id that a cursor rests on. */
export function idAt(cursor: Cursor): string {
  return cursor.isAllZero() ? "" : cursor.bytes.toString("latin1", cursor.start, cursor.end);
}

export function readSpanFacts(records: Records, index: number): SpanFacts {
  const cursor = new Cursor(records.bytes);
  const read = (number: number): Cursor => cursor.find(number, records.start(index), records.end(index));
  return {
    traceId: idAt(read(TRACE_ID.spans)),
    spanId: idAt(read(SPAN_ID)),
    parentId: idAt(read(PARENT_ID)),
    kind: SPAN_KINDS[Number(read(KIND).numeric("enum"))] ?? "unspecified",
    links: readLinks(cursor, records, index),
    startMs: startOf("spans", cursor, records, index),
    endMs: endOf("spans", cursor, records, index),
  };
}

export function readLinks(cursor: Cursor, records: Records, index: number): SpanRef[] {
  const links: SpanRef[] = [];
  const end = records.end(index);
  for (let at = records.start(index); cursor.seek(LINKS, at, end);) {
    const { start } = cursor;
    at = cursor.end;
    const traceId = idAt(cursor.find(LINK_TRACE_ID, start, at));
    if (traceId !== "") links.push({ traceId, spanId: idAt(cursor.find(LINK_SPAN_ID, start, at)) });
  }
  return links;
}

/** A span's own ids, or those of the span that a log was written in. */
export function readSpanRef(signal: "spans" | "logs", records: Records, index: number): SpanRef {
  const cursor = new Cursor(records.bytes);
  const read = (number: number): string => idAt(cursor.find(number, records.start(index), records.end(index)));
  return { traceId: read(TRACE_ID[signal]), spanId: read(signal === "spans" ? SPAN_ID : LOG_SPAN_ID) };
}

/** What a span says of the call that it stands for. `attributes` has its strings and whole numbers. */
export interface SpanDetails {
  name: string;
  isError: boolean;
  attributes: Map<string, string>;
}

export function readSpanDetails(records: Records, index: number): SpanDetails {
  const cursor = new Cursor(records.bytes);
  const start = records.start(index);
  const end = records.end(index);
  const text = (): string =>
    cursor.bytes.toString("utf8", cursor.start, Math.min(cursor.end, cursor.start + MAX_TEXT_BYTES));
  const attributes = new Map<string, string>();
  for (let at = start; cursor.seek(ATTRIBUTES, at, end);) {
    const entryStart = cursor.start;
    at = cursor.end;
    cursor.find(KeyValueField.Key, entryStart, at);
    const key = text();
    const { start: valueStart, end: valueEnd } = cursor.find(KeyValueField.Value, entryStart, at);
    if (cursor.seek(STRING_VALUE, valueStart, valueEnd)) attributes.set(key, text());
    else if (cursor.seek(INT_VALUE, valueStart, valueEnd)) attributes.set(key, String(cursor.numeric("int64")));
  }
  cursor.find(STATUS, start, end);
  const isError = cursor.find(STATUS_CODE, cursor.start, cursor.end).numeric("enum") === ERROR_STATUS;
  cursor.find(NAME, start, end);
  return { name: text(), isError, attributes };
}
