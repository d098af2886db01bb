// Numbers that stand for spans and traces, where keeping their ids would cost too much.
import type { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import { SPAN_KINDS, type SpanKind } from "../common/api/plain";
import { SIGNALS } from "../intake/otlp/signals";
import { hashOf } from "../store/trace-ids";

const KIND = fieldOf(SIGNALS.spans.searchable, "kind").number;
/** Any seed but 0 will do. It makes the second half of a wide hash independent of the first. */
const SECOND_SEED = -128;

/** Two hashes of a trace's id, which are the seeds for those of its spans. */
export type TraceSeeds = readonly [number, number];

/** Of the trace id that a cursor rests on. */
export function seedsAt({ bytes, start, end }: Cursor): TraceSeeds {
  return [hashOf(bytes, start, end), hashOf(bytes, start, end, SECOND_SEED)];
}

/** Of the id that a cursor rests on. It has 52 bits, so that two ids practically never share one. */
export function wideHashAt({ bytes, start, end }: Cursor, seeds: TraceSeeds): number {
  return (hashOf(bytes, start, end, seeds[0]) >>> 0) * 2 ** 20 + (hashOf(bytes, start, end, seeds[1]) >>> 12);
}

export function kindOfSpan(cursor: Cursor, start: number, end: number): SpanKind | undefined {
  return SPAN_KINDS[Number(cursor.find(KIND, start, end).numeric("enum"))];
}
