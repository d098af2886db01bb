import { DEFAULT_LIKELY_WAIT_MS, DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import type { AttachedProbe, ReportNeed } from "../../store/probes/attached-probe";
import type { Reported, ReportedSpan } from "../../store/probes/reported";
import { failing } from "../doubts/doubt";
import type { Pending } from "../pending/pending";
import type { TraceProgress } from "../pending/trace-progress";
import { isLoggingLibraryOf, probesWithUnwatchedLogs } from "../pending/unwatched-logs";
import type { Wait } from "../pending/wait";
import { missingCollections, unansweredProbes } from "./answers";
import { linksToUnknownSpan, outsideTheTrace, unreportedAt } from "./blind-spots";
import { type Coverage, coverageOf, coversAll, NO_COVERAGE } from "./coverage";
import { ignoreAmong } from "./ignored";
import { ownRecords } from "./own-records";
import { diedProcess, lostLogs, lostSpans, openSpans } from "./unfinished";

/** What probes add to the list of what is pending, and what they take off it. */
export interface Proof {
  pending: Pending[];
  covers: Coverage;
  /** Probes vouch for everything that the verdict needs, once nothing is pending. */
  isWhole: boolean;
  /** The reports that it is waiting for. */
  want?: ReportNeed;
}

const NO_PROOF: Proof = { pending: [], covers: NO_COVERAGE, isWhole: false };

/**
 * Asks each probe to flush and report. The capture is complete once none of its spans is open, the harness holds all that
 * were reported, and every probe has reported again since the last news of it: one process can start work in another.
 */
export function prove(wait: Wait, progress: TraceProgress): Proof {
  const { store, capture, question, now } = wait;
  const { namespace } = capture.options;
  const probes = store.probes.list(namespace);
  if (probes.length === 0) return NO_PROOF;
  const { reported } = store.probes;
  const covers = coverageOf(store, probes, now);
  const needsMetrics = question.signals.includes("metrics") || question.isLeakCheck === true;
  // Asking is cheap, so no verdict relies on the reports that an earlier one got.
  const askedAt = Math.max(wait.since, wait.askedAt, capture.requests.lastEndedAt);
  // A metric that need only match must be fresh, and need not wait for the capture's spans.
  const all = question.claim === "match" ? [] : ownRecords(reported, capture, progress, askedAt);
  ignoreAmong(
    spansOf(all).filter((span) => !reported.hasArrived(span) && !progress.isIgnored(span)),
    capture,
    progress,
  );
  const own = all.filter((record) => !progress.isIgnored(record));
  const missing = own.filter((record) => !reported.hasArrived(record));
  const missingLogs = missing.filter((record) => record.signal === "logs");
  // A span can arrive before the report of its end does, and only that report tells of the children that it left open.
  const open = spansOf(own).filter((span) => span.isOpen && (!reported.hasArrived(span) || willBeReported(span)));

  const newsAt = own.reduce((latest, { heardAt }) => Math.max(latest, heardAt), unreportedAt(wait, progress, probes));
  // Metrics are collected only once the work is over. A first report of it, which is sure to come, need not have them.
  const isOver =
    open.length === 0 &&
    (all.length > 0 ||
      question.claim === "match" ||
      probes.every((probe) => probe.goneAt !== undefined || probe.answeredAskAt >= askedAt));
  const want = { since: Math.max(askedAt, newsAt), metrics: needsMetrics };
  if (want.since <= now) store.probes.need(namespace, { ...want, metrics: needsMetrics && isOver });

  const takesPart = (probe: AttachedProbe): boolean =>
    own.some((record) => record.probe === probe) ||
    [...capture.senders.keys()].some((sender) => probe.watches(sender, "spans")) ||
    capture.received("spans") === 0 ||
    progress.hasUnansweredCall;
  const died = probes.filter(({ goneAt = -Infinity, hasExited }) => goneAt >= capture.beganAt && !hasExited);
  const silent = unansweredProbes(probes, want, { now, patienceMs: wait.likelyWaitMs, takesPart });
  const readsRecords = question.signals.some((signal) => signal !== "metrics");
  const others = outsideTheTrace(wait, new Set(all));
  const hasForgotten = probes.some(({ forgottenAt }) => forgottenAt >= capture.beganAt);
  const lacksCause = spansOf(own).some((span) => linksToUnknownSpan(wait, progress, span));
  const present = probes.filter(({ goneAt = Infinity }) => goneAt >= capture.beganAt);
  const pending = [
    ...died.map((probe) => diedProcess(probe, takesPart(probe))),
    ...openSpans(wait, open),
    ...(newsAt > askedAt ? stillWorking(silent, probes, now) : silent),
    ...(readsRecords ? lostSpans(spansOf(missing).filter(({ isOpen }) => !isOpen)) : []),
    ...(needsMetrics ? missingCollections(store, present) : []),
    ...(question.signals.includes("logs") ? lostLogs(wait, missingLogs) : []),
    // These may have been filtered out, or forgotten by the probe. The flush gets a moment, and the verdict is an estimate.
    ...(others.hasMissing || hasForgotten
      ? [{ until: want.since + DEFAULT_QUIET_MS, isImminent: others.hasMissing }]
      : []),
    ...(lacksCause ? [{ until: askedAt + Math.min(wait.likelyWaitMs, DEFAULT_LIKELY_WAIT_MS) }] : []),
  ];
  const isSure = !others.hasOpen && !progress.hasUnansweredCall;
  const hasUncollected =
    needsMetrics && present.some((probe) => probe.hasExited && own.some((record) => record.probe === probe));
  const withUnwatchedLogs = probesWithUnwatchedLogs(store, capture);
  const readsUnwatchedLogs = withUnwatchedLogs.length > 0 && question.signals.includes("logs");
  const isWhole =
    isSure &&
    !readsUnwatchedLogs &&
    !hasUncollected &&
    present.length > 0 &&
    pending.length === 0 &&
    coversAll(store, namespace, covers, {
      metrics: needsMetrics,
      excusesLogsOf: (exporter) => isLoggingLibraryOf(withUnwatchedLogs, exporter),
    });
  return { pending, covers, isWhole, want };
}

function spansOf(records: Reported[]): ReportedSpan[] {
  return records.filter((record) => record.signal === "spans");
}

function willBeReported({ probe, at }: ReportedSpan): boolean {
  return probe.goneAt === undefined && probe.forgottenAt < at;
}

/** Probes that do answer, and always with more, are not silent: the trace is growing. */
function stillWorking(silent: Pending[], probes: AttachedProbe[], now: number): Pending[] {
  const isStuck = probes.some(
    ({ asked, goneAt }) => goneAt === undefined && asked !== undefined && now - asked.sentAt > DEFAULT_QUIET_MS,
  );
  if (isStuck) return silent;
  const reason =
    "more of the trace is still being recorded. Raise the timeout, or open the capture with an `ignore` that fits the spans which never stop.";
  return silent.map(({ until }) => ({ until, giveUp: () => failing("trace-growing", reason) }));
}
