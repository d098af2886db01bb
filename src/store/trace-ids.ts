import { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import type { KindName } from "../common/api/kinds";
import type { Records } from "../intake/otlp/records";
import { SIGNALS } from "../intake/otlp/signals";
import type { Batch, Hit } from "./batch";

/** The signals whose records are each in one trace at most. */
export type TracedSignal = "spans" | "logs";
export const TRACED_SIGNALS = ["spans", "logs"] as const;

export const TRACE_ID: Record<TracedSignal, number> = {
  spans: fieldOf(SIGNALS.spans.searchable, "trace_id").number,
  logs: fieldOf(SIGNALS.logs.searchable, "trace_id").number,
};
export const SPAN_ID = fieldOf(SIGNALS.spans.searchable, "span_id").number;
export const LOG_SPAN_ID = fieldOf(SIGNALS.logs.searchable, "span_id").number;
export const PARENT_ID = fieldOf(SIGNALS.spans.searchable, "parent_span_id").number;

export function isTraced(kind: KindName): kind is TracedSignal {
  return kind === "spans" || kind === "logs";
}

export function traceIdOf(signal: TracedSignal, records: Records, index: number): Buffer {
  return new Cursor(records.bytes).find(TRACE_ID[signal], records.start(index), records.end(index)).slice();
}

/** The records of one trace among these batches. */
export function inTrace(signal: TracedSignal, batches: Batch[], traceId: Buffer): Hit[] {
  const hits: Hit[] = [];
  for (const batch of batches) {
    const { records } = batch;
    const cursor = new Cursor(records.bytes);
    for (let index = 0; index < records.count; index++) {
      if (cursor.find(TRACE_ID[signal], records.start(index), records.end(index)).equals(traceId))
        hits.push({ batch, index });
    }
  }
  return hits;
}

/** A 32-bit hash. Ids are meant to be random, but those that tests make up differ in a digit or two. */
export function hashOf(bytes: Buffer, start = 0, end = bytes.length, seed = 0): number {
  let hash = seed ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4)
    hash = mix(hash ^ (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)));
  if (at === end) return hash;
  let lastBytes = 0;
  for (; at < end; at++) lastBytes = (lastBytes << 8) | bytes[at];
  return mix(hash ^ lastBytes);
}

/** Spreads each bit of a value over all 32. The shifts and factors are those of MurmurHash3's finalizer. */
export function mix(value: number): number {
  const spread = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const again = Math.imul(spread ^ (spread >>> 13), 0xc2b2ae35);
  return again ^ (again >>> 16);
}
