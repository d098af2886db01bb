import type { PlainSpan } from "../../common/api/plain";
import { injectedParentIdOf } from "../../common/trace/injected-parent";
import { compareTimes, offsetMs } from "../../common/trace/tree";
import type { KeptRecord } from "./record-list";

export interface TraceSummary {
  traceId: string;
  /** The root, or failing that the earliest span whose parent is not here. */
  head: PlainSpan;
  hasRoot: boolean;
  /** The services in the trace, besides the service of `head`. */
  otherServices: (string | undefined)[];
  start: string;
  end: string;
  spans: number;
  errors: number;
}

/** One line for each trace, the latest first. */
export function summarizeTraces(entries: Iterable<KeptRecord<PlainSpan>>): TraceSummary[] {
  const traces = new Map<string, PlainSpan[]>();
  for (const { item: span } of entries) {
    const spans = traces.get(span.traceId);
    if (spans === undefined) traces.set(span.traceId, [span]);
    else spans.push(span);
  }
  return [...traces.values()]
    .map(summarizeOne)
    .reverse()
    .sort((a, b) => compareTimes(b.start, a.start));
}

function summarizeOne(spans: PlainSpan[]): TraceSummary {
  const [{ traceId }] = spans;
  const roots = rootsAmong(spans);
  const head = earliestOf(roots.length > 0 ? roots : orphansAmong(spans));
  return {
    traceId,
    head,
    hasRoot: roots.length > 0,
    otherServices: [...new Set(spans.map(({ service }) => service).filter((service) => service !== head.service))],
    start: earliestOf(spans).startTimeUnixNano,
    end: spans.map((span) => span.endTimeUnixNano).reduce((a, b) => (compareTimes(b, a) > 0 ? b : a)),
    spans: spans.length,
    errors: spans.filter(({ status }) => status === "error").length,
  };
}

/** In a capture's trace, the roots are the children of the span in its `traceparent`. */
function rootsAmong(spans: PlainSpan[]): PlainSpan[] {
  const roots = spans.filter(({ parentSpanId }) => parentSpanId === undefined);
  if (roots.length > 0) return roots;
  const injectedId = injectedParentIdOf(spans[0].traceId);
  return spans.filter(({ parentSpanId }) => parentSpanId === injectedId);
}

/** A child can start in the same millisecond as its parent, so the time alone does not tell which is on top. */
function orphansAmong(spans: PlainSpan[]): PlainSpan[] {
  const ids = new Set<string | undefined>(spans.map(({ spanId }) => spanId));
  const orphans = spans.filter(({ parentSpanId }) => !ids.has(parentSpanId));
  return orphans.length > 0 ? orphans : spans;
}

function earliestOf(spans: PlainSpan[]): PlainSpan {
  return spans.reduce((a, b) => (compareTimes(b.startTimeUnixNano, a.startTimeUnixNano) < 0 ? b : a));
}

export function durationOf({ start, end }: TraceSummary): number {
  return offsetMs({ startNanos: BigInt(start) }, end);
}
