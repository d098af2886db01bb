import { reaches } from "../../common/api/namespace";
import type { CaptureStore } from "../../store/captures/capture";
import { entryIn } from "../../store/containers";
import type { Reported, ReportedRecords, ReportedSpan } from "../../store/probes/reported";
import { keyOfSpan, type SpanRef } from "../../store/span-facts";
import { WRAP_UP_MS } from "../pending/pending";
import type { TraceProgress } from "../pending/trace-progress";

/** The reported spans and logs that are a capture's, or will be once they arrive. */
export function ownRecords(
  reported: ReportedRecords,
  capture: CaptureStore,
  progress: TraceProgress,
  askedAt: number,
): Reported[] {
  if (capture.context !== undefined) return recordsOfTrace(reported, capture, progress);
  // An untraced capture also sees what others cause, which need never end. It follows only what had begun when it was asked.
  return [...reported.open, ...reported.finishedSince(capture.beganAt)].filter(
    ({ probe, firstAt }) =>
      firstAt.latest >= capture.beganAt &&
      firstAt.earliest <= askedAt + WRAP_UP_MS &&
      reaches(capture.options.namespace, probe.namespace),
  );
}

/** It follows links as the capture does. */
function recordsOfTrace(reported: ReportedRecords, capture: CaptureStore, progress: TraceProgress): Reported[] {
  const ownTraceId = capture.owner?.traceId ?? "";
  const own = new Set<Reported>(reported.inTrace(ownTraceId));
  const isOwnSpan = (ref: SpanRef): boolean => {
    const span = reported.spanOf(ref);
    return ref.traceId === ownTraceId || progress.hasSpan(ref) || (span !== undefined && own.has(span));
  };
  // Both grow while they are read: a span that is taken may have children, and may be linked to from yet another trace.
  const traces = new Set([ownTraceId, ...progress.traceIds]);
  const taken: ReportedSpan[] = [];
  const take = (record: Reported): void => {
    if (own.has(record)) return;
    own.add(record);
    traces.add(record.traceId);
    if (record.signal === "spans") taken.push(record);
  };
  /** By the key of a span, the records that are the capture's if that span is. */
  const dependants = new Map<string, Reported[]>();
  const dependOn = (cause: SpanRef, record: Reported): void => {
    if (isOwnSpan(cause)) take(record);
    else entryIn(dependants, keyOfSpan(cause), () => []).push(record);
  };
  for (const traceId of traces) {
    for (const span of reported.linkingTo(traceId)) for (const link of span.links) dependOn(link, span);
    for (const record of traceId === ownTraceId ? [] : reported.inTrace(traceId)) {
      if (record.signal === "logs") dependOn(record, record);
      else if (record.links.length === 0) dependOn({ traceId, spanId: record.parentId }, record);
    }
    for (let span = taken.pop(); span !== undefined; span = taken.pop()) dependants.get(keyOfSpan(span))?.forEach(take);
  }
  return [...own];
}
