import type { PlainSpan } from "../../common/api/plain";
import { compareTimes, offsetMs } from "../../common/trace/tree";
import type { Entry } from "./record-list";

export interface TraceSummary {
  traceId: string;
  /** The root, or failing that the earliest span. */
  head: PlainSpan;
  start: string;
  end: string;
  spans: number;
  errors: number;
}

/** One line for each trace, the latest first. */
export function summarize(entries: Iterable<Entry<PlainSpan>>): TraceSummary[] {
  const traces = new Map<string, TraceSummary>();
  for (const { item: span } of entries) {
    const { traceId, startTimeUnixNano: start, endTimeUnixNano: end } = span;
    let trace = traces.get(traceId);
    if (trace === undefined) traces.set(traceId, (trace = { traceId, head: span, start, end, spans: 0, errors: 0 }));
    const isEarliest = compareTimes(start, trace.start) < 0;
    if (trace.head.parentSpanId !== undefined && (isEarliest || span.parentSpanId === undefined)) trace.head = span;
    if (isEarliest) trace.start = start;
    if (compareTimes(end, trace.end) > 0) trace.end = end;
    trace.spans++;
    if (span.status === "error") trace.errors++;
  }
  return [...traces.values()].reverse().sort((a, b) => compareTimes(b.start, a.start));
}

export function durationOf({ start, end }: TraceSummary): number {
  return offsetMs({ startNanos: BigInt(start) }, end);
}
