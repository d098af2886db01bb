import { DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import { formatDuration } from "../../common/text/units";
import { GAPS } from "../../query/explain/gaps";
import { type Exporter, nameOfExporter } from "../../store/senders/exporter";
import { TRACED_SIGNALS, type TracedSignal } from "../../store/trace-ids";
import { type FoundDoubt, warning } from "../doubts/doubt";
import { type Coverage, NO_COVERAGE } from "../proof/coverage";
import { type DelayEstimate, estimateDelay } from "./delay-estimate";
import { involvedExporters } from "./involved-exporters";
import { MAX_WAITS_IN_VAIN, type Pending, WRAP_UP_MS } from "./pending";
import type { TraceProgress } from "./trace-progress";
import { unwatchedLogs } from "./unwatched-logs";
import type { Wait } from "./wait";

export interface Delays {
  pending: Pending[];
  /** When the exporters will have sent all that they had finished, as far as has been measured. */
  dueAt: number;
  /** The same, if none of them is held up as it may once have been. */
  promptAt: number;
  /** The exporters that this allows for. */
  awaited: Set<Exporter>;
}

/**
 * Waits for records that had ended by `quietSince` and may still be in a batch, for as long as each exporter has been
 * seen to take. This is the last resort, for whatever no probe covers.
 */
export function batchDelays(wait: Wait, progress: TraceProgress, quietSince: number, covers: Coverage): Delays {
  const { question, now } = wait;
  const { required, possible } = involvedExporters(wait, progress);
  // A question about metrics waits for spans only to learn of work that is still to come, and never fails on their account.
  const isAboutMetrics = question.signals.every((signal) => signal === "metrics");
  const delays: Delays = { pending: [], dueAt: quietSince, promptAt: quietSince, awaited: new Set(required) };
  let hasEstimate = covers !== NO_COVERAGE && required.size === 0;
  for (const exporter of [...required, ...possible]) {
    // Spans tell what else to wait for. They also stand in for the logs of a process that has yet to log.
    for (const signal of TRACED_SIGNALS.filter((name) => name === "spans" || question.signals.includes(name))) {
      const estimate = estimateDelay(exporter, signal);
      if (estimate === undefined) continue;
      if (covers(exporter, signal)) {
        hasEstimate = true;
        continue;
      }
      const isTooSlow = (estimate.measuredMs ?? 0) > wait.waitMs;
      if (isTooSlow && (isAboutMetrics || !required.has(exporter))) {
        if (!isAboutMetrics)
          delays.pending.push({
            until: now,
            giveUp: () => warning("slow-exporter", GAPS.slow(exporter, signal, estimate.measuredMs ?? 0)),
          });
        continue;
      }
      hasEstimate = true;
      delays.awaited.add(exporter);
      const until = quietSince + (hasCaughtUp(exporter, signal, quietSince) ? estimate.promptMs : estimate.waitMs);
      delays.dueAt = Math.max(delays.dueAt, until);
      delays.promptAt = Math.max(
        delays.promptAt,
        quietSince + (estimate.isFirm ? estimate.promptMs : Math.min(estimate.promptMs, DEFAULT_QUIET_MS)),
      );
      if (until > now)
        delays.pending.push({
          until,
          giveUp: () => (isAboutMetrics ? undefined : cutShort(wait, exporter, signal, estimate)),
        });
      if (!isAboutMetrics) delays.pending.push(...longerTick(wait, exporter, signal, { estimate, quietSince }));
    }
  }
  if (!hasEstimate && !isAboutMetrics) delays.dueAt = quietSince + DEFAULT_QUIET_MS;
  for (const logs of unwatchedLogs(wait, quietSince)) {
    delays.pending.push(logs);
    delays.dueAt = Math.max(delays.dueAt, logs.until);
  }
  return delays;
}

/** Whether it has sent a record that ended after a moment. An SDK sends in order, so it then holds none from before. */
function hasCaughtUp(exporter: Exporter, signal: TracedSignal, moment: number): boolean {
  // Without an SDK's name, the resource may be shared by senders with queues of their own.
  return (
    exporter.sdkLanguage !== undefined && (exporter.delays[signal]?.sentThroughAt ?? -Infinity) >= moment + WRAP_UP_MS
  );
}

/** A short timeout may cut the margin. Only a delay that was measured, or that cannot be, is a reason for doubt. */
function cutShort(
  { waitMs }: Wait,
  exporter: Exporter,
  signal: TracedSignal,
  estimate: DelayEstimate,
): FoundDoubt | undefined {
  const { measuredMs } = estimate;
  if (measuredMs !== undefined) {
    if (measuredMs <= waitMs) return undefined;
    // A delay that was measured by a corrected clock may be wrong, so it only warns.
    return {
      code: "slow-exporter",
      reason: GAPS.slow(exporter, signal, measuredMs),
      fails: exporter.clock.offsetMs === 0,
    };
  }
  if (waitMs >= estimate.waitMs) return undefined;
  return warning(
    "unknown-delay",
    `the timestamps from ${nameOfExporter(exporter)} do not show how late it sends its ${signal}, and the timeout is under the ${formatDuration(estimate.waitMs)} that are allowed for that.`,
  );
}

/**
 * Waits longer for an exporter whose real period may not have shown yet. That is only a guess, so it casts no doubt,
 * and it ends as soon as the exporter has caught up.
 */
function longerTick(
  { capture, now }: Wait,
  exporter: Exporter,
  signal: TracedSignal,
  { estimate, quietSince }: { estimate: DelayEstimate; quietSince: number },
): Pending[] {
  const delay = exporter.delays[signal];
  if (delay === undefined || estimate.guessedMs <= estimate.waitMs) return [];
  const { waitedInVain } = delay;
  if (waitedInVain.has(capture.id) || waitedInVain.size >= MAX_WAITS_IN_VAIN) return [];
  if (hasCaughtUp(exporter, signal, quietSince)) return [];
  const until = quietSince + estimate.guessedMs;
  const giveUp = (): undefined => {
    if (until <= now) waitedInVain.add(capture.id);
  };
  return [{ until, giveUp }];
}
