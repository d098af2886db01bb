import { DEFAULT_LIKELY_WAIT_MS, DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import type { AttachedProbe, ReportNeed } from "../../store/probes/attached-probe";
import type { Reported, ReportedLog, ReportedSpan } from "../../store/probes/reported";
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
  need?: ReportNeed;
}

/** The spans and logs of one capture that probes have reported. */
interface ReportedWork {
  all: Reported[];
  /** All but those that the capture ignores. */
  own: Reported[];
  /** The own records that have not arrived. */
  missing: Reported[];
  /** The own spans that have not ended. */
  open: ReportedSpan[];
}

/** What one round of a proof has found out. */
interface ProofState extends ReportedWork {
  /** The probes of the namespace, and those of them that were attached during the capture. */
  probes: AttachedProbe[];
  present: AttachedProbe[];
  askedAt: number;
  need: ReportNeed;
  others: ReturnType<typeof outsideTheTrace>;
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
  const covers = coverageOf(store, probes, now);
  const needsMetrics = question.signals.includes("metrics") || question.isLeakCheck === true;
  // Asking is cheap, so no verdict relies on the reports that an earlier one got.
  const askedAt = Math.max(wait.since, wait.askedAt, capture.requests.lastEndedAt);
  const work = reportedWork(wait, progress, askedAt);

  const newsAt = work.own.reduce(
    (latest, { heardAt }) => Math.max(latest, heardAt),
    unreportedAt(wait, progress, probes),
  );
  const need = { since: Math.max(askedAt, newsAt), metrics: needsMetrics };
  // Metrics are collected only once the work is over. A first report of it, which is sure to come, need not have them.
  const hasAllAnswered = probes.every((probe) => probe.goneAt !== undefined || probe.answeredAskAt >= askedAt);
  const isOver = work.open.length === 0 && (work.all.length > 0 || question.claim === "match" || hasAllAnswered);
  if (need.since <= now) store.probes.need(namespace, { ...need, metrics: needsMetrics && isOver });

  const present = probes.filter(({ goneAt = Infinity }) => goneAt >= capture.beganAt);
  const others = outsideTheTrace(wait, new Set(work.all));
  const state: ProofState = { ...work, probes, present, askedAt, need, others };
  const pending = pendingOnProbes(wait, progress, state);
  const isWhole = pending.length === 0 && seesEverything(wait, progress, state, covers);
  return { pending, covers, isWhole, need };
}

/** Sorts what probes have reported of the capture by whether it has ended and arrived. */
function reportedWork(wait: Wait, progress: TraceProgress, askedAt: number): ReportedWork {
  const { store, capture, question } = wait;
  const { reported } = store.probes;
  // A metric that need only match must be fresh, and need not wait for the capture's spans.
  const all = question.claim === "match" ? [] : ownRecords(reported, capture, progress, askedAt);
  const mayBeIgnored = spansOf(all).filter((span) => !reported.hasArrived(span) && !progress.isIgnored(span));
  ignoreAmong(mayBeIgnored, capture, progress);

  const own = all.filter((record) => !progress.isIgnored(record));
  const missing = own.filter((record) => !reported.hasArrived(record));
  // A span can arrive before the report of its end does, and only that report tells of the children that it left open.
  const open = spansOf(own).filter((span) => span.isOpen && (!reported.hasArrived(span) || willBeReported(span)));
  return { all, own, missing, open };
}

/** What the verdict must wait for by the probes' account, most telling first. */
function pendingOnProbes(wait: Wait, progress: TraceProgress, state: ProofState): Pending[] {
  const { store, capture, question, now } = wait;
  const { probes, present, own, missing, open, askedAt, need, others } = state;
  const takesPart = (probe: AttachedProbe): boolean =>
    own.some((record) => record.probe === probe) ||
    [...capture.senders.keys()].some((sender) => probe.watches(sender, "spans")) ||
    capture.received("spans") === 0 ||
    progress.hasUnansweredCall;

  const died = probes.filter(({ goneAt = -Infinity, hasExited }) => goneAt >= capture.beganAt && !hasExited);
  const pending = [...died.map((probe) => diedProcess(probe, takesPart(probe))), ...openSpans(wait, open)];

  const silent = unansweredProbes(probes, need, { now, patienceMs: wait.likelyWaitMs, takesPart });
  const hasNewsSinceAsked = need.since > askedAt;
  pending.push(...(hasNewsSinceAsked ? stillWorking(silent, probes, now) : silent));

  if (question.signals.some((signal) => signal !== "metrics"))
    pending.push(...lostSpans(spansOf(missing).filter(({ isOpen }) => !isOpen)));
  if (need.metrics) pending.push(...missingCollections(store, present));
  if (question.signals.includes("logs")) pending.push(...lostLogs(wait, logsOf(missing)));

  // Such records may have been filtered out, or forgotten by the probe. The flush gets a moment, and the verdict is an estimate.
  const hasForgotten = probes.some(({ forgottenAt }) => forgottenAt >= capture.beganAt);
  if (others.hasMissing || hasForgotten)
    pending.push({ until: need.since + DEFAULT_QUIET_MS, isImminent: others.hasMissing });
  if (spansOf(own).some((span) => linksToUnknownSpan(wait, progress, span)))
    pending.push({ until: askedAt + Math.min(wait.likelyWaitMs, DEFAULT_LIKELY_WAIT_MS) });
  return pending;
}

/** Whether the probes can see all that the verdict reads. Where they cannot, the verdict is only estimated. */
function seesEverything(
  { store, capture, question }: Wait,
  progress: TraceProgress,
  { present, own, need, others }: ProofState,
  covers: Coverage,
): boolean {
  if (present.length === 0 || others.hasOpen || progress.hasUnansweredCall) return false;

  // A process that has exited can no longer be asked for its metrics.
  const hasExitedAfterWork = (probe: AttachedProbe): boolean =>
    probe.hasExited && own.some((record) => record.probe === probe);
  if (need.metrics && present.some(hasExitedAfterWork)) return false;

  const withUnwatchedLogs = probesWithUnwatchedLogs(store, capture);
  if (withUnwatchedLogs.length > 0 && question.signals.includes("logs")) return false;

  return coversAll(store, capture.options.namespace, covers, {
    metrics: need.metrics,
    excusesLogsOf: (exporter) => isLoggingLibraryOf(withUnwatchedLogs, exporter),
  });
}

function logsOf(records: Reported[]): ReportedLog[] {
  return records.filter((record) => record.signal === "logs");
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
