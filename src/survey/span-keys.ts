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

/** The seeds for the trace id that a cursor rests on. */
export function seedsAt({ bytes, start, end }: Cursor): TraceSeeds {
  return [hashOf(bytes, start, end), hashOf(bytes, start, end, SECOND_SEED)];
}

/** A hash of the id that a cursor rests on. It has 52 bits, so that two ids practically never share one. */
export function wideHashAt({ bytes, start, end }: Cursor, seeds: TraceSeeds): number {
  return joinHashes(hashOf(bytes, start, end, seeds[0]), hashOf(bytes, start, end, seeds[1]));
}

/** All 32 bits of one hash and 20 of another, which together a double still holds exactly. */
export function joinHashes(first: number, second: number): number {
  return (first >>> 0) * 2 ** 20 + (second >>> 12);
}

export function kindOfSpan(cursor: Cursor, start: number, end: number): SpanKind | undefined {
  return SPAN_KINDS[Number(cursor.find(KIND, start, end).numeric("enum"))];
}
