// Signs that probes do not see all that a verdict reads.
import { reaches } from "../../common/api/namespace";
import type { AttachedProbe } from "../../store/probes/attached-probe";
import type { Reported, ReportedSpan } from "../../store/probes/reported";
import { readSpanRef } from "../../store/span-facts";
import type { TraceProgress } from "../pending/trace-progress";
import type { Wait } from "../pending/wait";

/** Whether it links to a span of the capture's trace that nobody has told of, which shows a process without a probe. */
export function linksToUnknownSpan(
  { store, capture }: Wait,
  progress: TraceProgress,
  { links }: ReportedSpan,
): boolean {
  return links.some(
    (link) =>
      link.traceId === capture.owner?.traceId &&
      link.spanId !== capture.context?.spanId.toString("latin1") &&
      !progress.hasSpan(link) &&
      store.probes.reported.spanOf(link) === undefined,
  );
}

/**
 * When the latest of the capture's spans arrived that no probe has reported. If they have all reported since, it is from
 * a process without a probe, even if its resource is that of one which has.
 */
export function unreportedAt({ store }: Wait, progress: TraceProgress, probes: AttachedProbe[]): number {
  let latest = -Infinity;
  progress.keepUnclaimed((hit) => {
    if (store.probes.reported.spanOf(readSpanRef("spans", hit.batch.records, hit.index)) !== undefined) return false;
    const exporter = store.exporters.of(hit);
    const watching = probes.filter((probe) => probe.watches(exporter, "spans"));
    const mayBeLost = watching.some(({ goneAt, forgottenAt }) => goneAt !== undefined || forgottenAt > -Infinity);
    if (watching.some(({ goneAt, answeredAskAt }) => goneAt === undefined && answeredAskAt < hit.batch.arrivedAt)) {
      latest = Math.max(latest, hit.batch.arrivedAt);
      return true;
    }
    exporter.hasUnprobedProcess ||= watching.length > 0 && !mayBeLost;
    return false;
  });
  return latest;
}

/** A leak check and an untraced capture also read the records of other traces, and of none. */
export function outsideTheTrace(
  { store, capture, question }: Wait,
  own: Set<Reported>,
): { hasMissing: boolean; hasOpen: boolean } {
  const isTraced = capture.context !== undefined;
  if (question.claim === "match" || (isTraced && !question.isLeakCheck)) return { hasMissing: false, hasOpen: false };
  const { reported } = store.probes;
  const isRead = (record: Reported): boolean =>
    reaches(capture.options.namespace, record.probe.namespace) &&
    !own.has(record) &&
    !(isTraced && store.captures.isCaptureTrace(record.traceId));
  const finished = reported.finishedSince(capture.beganAt);
  return {
    hasMissing: finished.some((record) => !reported.hasArrived(record) && isRead(record)),
    hasOpen: [...reported.open].some((span) => span.at >= capture.beganAt && isRead(span)),
  };
}
