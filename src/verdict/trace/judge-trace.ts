import { DEFAULT_QUIET_MS, DEFAULT_WAIT_MS, type TraceVerdict, type WaitRequest } from "../../common/api/verdicts";
import { formatDuration, plural } from "../../common/text/units";
import { explain } from "../../query/explain/explain";
import type { Caller } from "../../query/feed";
import type { Hit } from "../../store/batch";
import { type Judged, noteOnCopies, type Outcome, verdictOf } from "../conclusion";
import { type FoundDoubt, warning, weigh } from "../doubts/doubt";
import { doubtsAboutSharedId } from "../doubts/shared-id";
import { giveVerdict, type Judging } from "../judging";
import type { Question } from "../question";
import { run } from "../runner";
import type { Scope } from "../scope";
import { TraceGatherer } from "./gatherer";

export interface TraceRequest extends WaitRequest {
  /** The trace's id, in hex. */
  traceId: string;
  /** A parent that was injected, and so will never arrive. */
  parentSpanId: string | undefined;
  quietMs: number | undefined;
}

export interface WholeTrace extends TraceVerdict {
  /** Where each of `spans` is stored. */
  hits: Hit[];
}

/** Whether a trace is complete, with all that has come of it. A capture's own trace includes what links to it. */
export function judgeTrace(judging: Judging, request: TraceRequest, caller: Caller): Promise<WholeTrace> {
  const { traceId, watchMs, likelyWaitMs } = request;
  const { capture } = caller;
  const isOwn = capture?.info.traceId === traceId;
  const quietMs = capture ? request.quietMs : Math.max(request.quietMs ?? DEFAULT_QUIET_MS, 1);
  const givenMs = request.waitMs ?? DEFAULT_WAIT_MS;
  // Outside a capture it waits whole periods of quiet, so that a timeout shorter than one can still be met.
  const waitMs = capture || quietMs === undefined ? request.waitMs : Math.ceil(givenMs / quietMs) * quietMs;
  const question: Question = {
    claim: "trace",
    signals: ["spans", "logs"],
    allowEmpty: false,
    waitMs,
    watchMs,
    likelyWaitMs,
    quietMs,
    traceId: isOwn ? undefined : Buffer.from(traceId, "hex"),
  };
  const parentSpanId = request.parentSpanId ?? capture?.context?.spanId.toString("hex");
  return giveVerdict(judging, caller, question, async (scope): Promise<Judged<WholeTrace>> => {
    const gatherer = new TraceGatherer(scope, { traceId, parentSpanId, isOwn });
    const { pending } = await run(scope, gatherer).finally(() => gatherer.close());
    const outcome = await conclude(scope, gatherer, {
      traceId,
      pending,
      timeoutMs: capture ? scope.timeoutMs : givenMs,
    });
    const { spans, logs, hits } = gatherer;
    const verdict = { ...verdictOf(scope, { ...outcome, count: spans.length }), spans, logs, hits, parentSpanId };
    return { question: "a whole trace", verdict };
  });
}

async function conclude(
  scope: Scope,
  gatherer: TraceGatherer,
  { traceId, pending, timeoutMs }: { traceId: string; pending: FoundDoubt[]; timeoutMs: number },
): Promise<Outcome> {
  const explanation = await explain(gatherer.searches[0], { take: 1, durationMs: timeoutMs });
  if (explanation !== undefined) return { holds: false, message: explanation.message, explanation };
  const tree = gatherer.tree();
  const found = [...scope.findLosses(pending, gatherer.beganAt), ...doubtsAboutSharedId(tree.sharedId)];
  const repeated = warning(
    "repeated-span",
    `${plural(tree.repeats, "span")} of this trace came more than once. Each stands once in it.`,
  );
  const { failure, warnings, doubts } = weigh(tree.repeats > 0 ? [...found, repeated] : found, scope);
  const seen = plural(tree.rows.length, "span");
  const isUnfinished = failure?.code === "missing-parent" || failure?.code === "trace-growing";
  const lack = isUnfinished ? failure.reason : gatherer.lackOf(tree);
  if (lack !== undefined) {
    const cause = failure === undefined || isUnfinished ? "" : `\nLikely cause: ${failure.reason}`;
    return {
      holds: false,
      doubts,
      message: `Trace ${traceId} was not complete within ${formatDuration(timeoutMs)} (${seen} seen): ${lack}${cause}`,
    };
  }
  if (failure !== undefined)
    return { holds: false, doubts, message: `Trace ${traceId} may not be complete (${seen} seen): ${failure.reason}` };
  return {
    holds: true,
    warnings,
    doubts,
    message: `Trace ${traceId} is complete, with ${seen}.${noteOnCopies(scope)}`,
  };
}
