import { Cursor } from "../../codec/wire/cursor";
import type { Batch } from "../batch";
import { entryIn } from "../containers";
import { idAt, readLinks } from "../span-facts";
import { TRACE_ID, type TracedSignal } from "../trace-ids";

/** The records of one batch, by trace. Looking each linked trace up here keeps the cost of following links linear. */
export interface BatchTraces {
  /** The indexes of each trace's records. */
  members: Map<string, number[]>;
  /** For each trace, the spans that link to it, and the span of it that each names. */
  linkers: Map<string, { index: number; spanId: string }[]>;
}

const known = new WeakMap<Batch, BatchTraces>();

export function tracesIn(signal: TracedSignal, batch: Batch): BatchTraces {
  const traces = known.get(batch) ?? group(signal, batch);
  known.set(batch, traces);
  return traces;
}

function group(signal: TracedSignal, { records }: Batch): BatchTraces {
  const traces: BatchTraces = { members: new Map(), linkers: new Map() };
  const cursor = new Cursor(records.bytes);
  for (let index = 0; index < records.count; index++) {
    const ownId = idAt(cursor.find(TRACE_ID[signal], records.start(index), records.end(index)));
    entryIn(traces.members, ownId, () => []).push(index);
    for (const { traceId, spanId } of signal === "spans" ? readLinks(cursor, records, index) : [])
      if (traceId !== ownId) entryIn(traces.linkers, traceId, () => []).push({ index, spanId });
  }
  return traces;
}
