import { type Proof, prove } from "../proof/proof";
import { batchDelays } from "./batch-delays";
import { awaitedCollections } from "./collections";
import { heldUpUntil, unfinishedDeliveries } from "./deliveries";
import { earlyIncreases } from "./early-increases";
import { firstRecord } from "./first-record";
import { growingTrace } from "./growing-trace";
import { missingParent } from "./missing-parent";
import { openRequests } from "./open-requests";
import { type Pending, WRAP_UP_MS } from "./pending";
import { progressOf, type TraceProgress } from "./trace-progress";
import { unansweredCalls } from "./unanswered-calls";
import type { Wait } from "./wait";

/** Everything that a verdict in a capture must still wait for, most telling first. */
export function pendingInCapture(wait: Wait): { pending: Pending[]; proof: Proof } {
  const progress = progressOf(wait.store, wait.capture);
  const proof = prove(wait, progress);
  return { proof, pending: [{ until: wait.since }, ...pendingByEvidence(wait, progress, proof)] };
}

function pendingByEvidence(wait: Wait, progress: TraceProgress, { pending: ofProbes, covers }: Proof): Pending[] {
  const { capture, question, since } = wait;
  const metricsSince = (moment: number): Pending[] =>
    question.signals.includes("metrics")
      ? [...earlyIncreases(wait, covers), ...awaitedCollections(wait, moment, covers)]
      : [];
  // A metric that need only match must still be fresh, or `value: 1` would pass on the way to 2.
  if (question.claim === "match") return [...unfinishedDeliveries(wait, since), ...ofProbes, ...metricsSince(since)];

  // An untraced capture also sees what others cause, which need never end. It follows only the calls made before the verdict.
  const callsBefore = capture.context === undefined ? since + WRAP_UP_MS : Infinity;
  const lastEndedAt = capture.context === undefined ? progress.lastAnswerTo(callsBefore) : progress.lastEndedAt;
  const lastActivityAt = Math.max(since, lastEndedAt, capture.requests.lastEndedAt);
  const quietSince = Math.max(lastActivityAt, heldUpUntil(wait, lastActivityAt));

  const delays = batchDelays(wait, progress, quietSince, covers);
  const readsTrace = question.signals.some((signal) => signal !== "metrics");
  return [
    ...unfinishedDeliveries(wait, delays.dueAt),
    ...openRequests(wait),
    ...ofProbes,
    ...delays.pending,
    ...(readsTrace ? [...firstRecord(wait), ...missingParent(wait, progress)] : []),
    ...growingTrace(wait, quietSince, delays),
    ...metricsSince(lastActivityAt),
    ...unansweredCalls(wait, progress, { callsBefore, covers, awaited: delays.awaited }),
  ];
}
