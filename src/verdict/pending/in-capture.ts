import { batchDelays } from "./batch-delays";
import { earlyIncreases } from "./baselines";
import { awaitedCollections } from "./collections";
import { heldUpUntil, unfinishedDeliveries } from "./deliveries";
import { firstRecord } from "./first-record";
import { growingTrace } from "./growing-trace";
import { missingParent } from "./missing-parent";
import { openRequests } from "./open-requests";
import { AFTERMATH_MS, type Pending } from "./pending";
import { progressOf } from "./trace-progress";
import { unansweredCalls } from "./unanswered-calls";
import type { Wait } from "./wait";

/** Everything that a verdict in a capture must still wait for, most telling first. */
export function pendingInCapture(wait: Wait): Pending[] {
  const { store, capture, question, since } = wait;
  const metricsSince = (moment: number): Pending[] =>
    question.signals.includes("metrics") ? [...earlyIncreases(wait), ...awaitedCollections(wait, moment)] : [];
  // A metric that need only match must still be fresh, or `value: 1` would pass on the way to 2.
  if (question.claim === "match")
    return [{ until: since }, ...unfinishedDeliveries(wait, since), ...metricsSince(since)];

  // An untraced capture also sees what others cause, which need never end. It follows only the calls made before the verdict.
  const progress = progressOf(store, capture);
  const callsBefore = capture.context === undefined ? since + AFTERMATH_MS : Infinity;
  const lastEndedAt = capture.context === undefined ? progress.lastAnswerTo(callsBefore) : progress.lastEndedAt;
  const lastActivityAt = Math.max(since, lastEndedAt, capture.requests.lastEndedAt);
  const quietSince = Math.max(lastActivityAt, heldUpUntil(wait, lastActivityAt));

  const delays = batchDelays(wait, progress, quietSince);
  const readsTrace = question.signals.some((signal) => signal !== "metrics");
  return [
    { until: since },
    ...unfinishedDeliveries(wait, delays.dueAt),
    ...openRequests(wait),
    ...delays.pending,
    ...(readsTrace ? [...firstRecord(wait), ...missingParent(wait, progress)] : []),
    ...growingTrace(wait, quietSince, delays),
    ...metricsSince(lastActivityAt),
    ...unansweredCalls(wait, progress, { callsBefore, awaited: delays.awaited }),
  ];
}
