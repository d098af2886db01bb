import { DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import { clip, printable } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { SIGNALS } from "../../intake/otlp/signals";
import { drawSpanRows } from "../../query/explain/draw-trace";
import { linkToTrace } from "../../query/explain/page-link";
import type { Widening } from "../../query/widen";
import type { Batch } from "../../store/batch";
import type { TracedSignal } from "../../store/trace-ids";
import { type Judged, noteOnCopies, type Outcome, verdictOf, verdictUnlessInDoubt } from "../conclusion";
import { type FoundDoubt, weigh } from "../doubts/doubt";
import {
  doubtsAboutNearMisses,
  findNearMisses,
  isSurprisingZero,
  type NearMisses,
  nothingMatched,
} from "../doubts/filter";
import { lostOutside, wouldHaveCounted } from "../doubts/outside-records";
import { doubtsAboutSharedId } from "../doubts/shared-id";
import { doubtsAboutNames } from "../doubts/unknown-names";
import { type Bounds, describeBounds } from "../expectation";
import { recordsOutside, sourceOfBatches } from "../outside";
import type { Pending } from "../pending/pending";
import { claimOfBound, type Question } from "../question";
import { run } from "../runner";
import type { Scope } from "../scope";
import { latePattern } from "./late-pattern";
import { hasLines, mapPattern, type Pattern, signalOfLine } from "./pattern";
import { TraceFinder } from "./trace-finder";

const MAX_QUESTION_LENGTH = 500;

export function questionOfPattern(pattern: Pattern, bounds: Bounds): Question {
  const claim = pattern.exact && bounds.atMost === Infinity ? "count" : claimOfBound(bounds.atMost);
  if (!hasLines(pattern, "log")) return { ...bounds, claim, signals: ["spans"] };
  return { ...bounds, claim, signals: ["spans", "logs"], neededSignal: "logs" };
}

/** Whether the number of traces that fit a pattern is within bounds. */
export async function judgePattern(scope: Scope, pattern: Pattern, bounds: Bounds): Promise<Judged> {
  const { atLeast, atMost } = bounds;
  const { capture } = scope.caller;
  const finder = new TraceFinder(scope, pattern, atMost < Infinity ? atMost + 1 : atLeast);
  let count = 0;
  const { pending, through } = await run(scope, {
    startsOver: true,
    async evaluate({ hasChanged }) {
      if (hasChanged) count = await finder.count();
      // A trace that fits exactly may stop doing so, so too many of those is final only when nothing is pending.
      if (count > atMost && !pattern.exact) return "broken";
      return count >= atLeast ? "met" : "short";
    },
    pending: () => (capture === undefined ? pendingOutsideCapture(scope, pattern, bounds, finder) : []),
  });

  const lines = printable(clip(pattern.lines.map(({ text }) => text).join(" / "), MAX_QUESTION_LENGTH));
  const exactly = pattern.exact ? " exactly" : "";
  const judged = (outcome: Outcome): Judged => ({
    question: `${describeBounds(bounds, "trace")}${exactly} fitting ${lines}`,
    verdict: verdictOf(scope, { ...outcome, count, message: outcome.message + noteOnCopies(scope) }),
  });
  const sharedId = doubtsAboutSharedId(finder.sharedId);
  const failed = (message: string[]): Judged => {
    const { warnings, doubts } = weigh(sharedId);
    return judged({ holds: false, message: message.join("\n"), warnings, doubts });
  };
  const expected = `Expected ${describeBounds(bounds, "trace")} to fit the pattern${exactly}`;
  if (count > atMost) {
    const [{ trace }] = finder.fitting;
    return failed([
      `${expected}, but found ${atMost === 0 ? "one" : "more"}.`,
      ...drawSpanRows("It is", trace.rows),
      ...linkToTrace(scope.caller, trace.rows[0].span.traceId),
    ]);
  }
  if (count < atLeast) {
    const headline = count === 0 ? `No trace fitted the pattern${exactly}` : `${expected}, but found ${count}`;
    const wait = scope.timeoutMs === 0 ? "" : ` within ${formatDuration(scope.timeoutMs)}`;
    return failed([`${headline}${wait}.`, ...(await finder.explain())]);
  }

  const doubts = [...scope.findLosses(pending), ...sharedId];
  if (atMost < Infinity && !doubts.some(({ fails }) => fails))
    doubts.push(...(await doubtsAboutPattern(scope, pattern, bounds, finder)));
  const seen = count > 1 ? `${plural(count, "trace")} that fit` : `${count === 0 ? "no" : "a"} trace that fits`;
  const result = judged(verdictUnlessInDoubt(scope, `${seen} the pattern${exactly}`, doubts));
  if (!result.verdict.holds || capture === undefined || scope.question.claim === "match") return result;
  const read = (signal: TracedSignal): Batch[] =>
    scope.question.signals.includes(signal)
      ? capture.snapshot(signal).filter(({ sequence }) => sequence <= through)
      : [];
  const earlier = { spans: read("spans"), logs: read("logs") };
  return { ...result, late: latePattern({ pattern, atLeast, atMost, earlier, through, context: capture.context }) };
}

/** Nothing says when all has arrived there. An upper bound is watched for the whole timeout, and an exact fit until it is quiet. */
function pendingOutsideCapture(scope: Scope, { exact }: Pattern, { atMost }: Bounds, finder: TraceFinder): Pending[] {
  if (atMost < Infinity) return [{ until: scope.deadline }];
  return (exact ? finder.fitting : []).map(({ trace: { spans, omitted } }) => {
    const lastAt = [...spans, ...omitted].reduce((latest, { batch }) => Math.max(latest, batch.arrivedAt), -Infinity);
    return {
      until: Math.min(lastAt, scope.deadline) + Math.min(DEFAULT_QUIET_MS, scope.waitMs),
      outlastsTimeout: true,
    };
  });
}

/** Why a pattern that stayed within its upper bound may have been unable to fit. */
async function doubtsAboutPattern(
  scope: Scope,
  pattern: Pattern,
  bounds: Bounds,
  finder: TraceFinder,
): Promise<FoundDoubt[]> {
  const count = finder.fitting.length;
  const sought = pattern.lines.map((line) => ({ kind: SIGNALS[signalOfLine(line)], conditions: line.conditions }));
  const findMoreTraces = async (widening: Widening): Promise<NearMisses | undefined> => {
    const spans = await findNearMisses(scope, sought, widening);
    const widened = mapPattern(pattern, (conditions) => widening(conditions) ?? conditions);
    const more = spans === undefined ? 0 : (await new TraceFinder(scope, widened, bounds.atMost + 1).count()) - count;
    return spans && more > 0 ? { ...spans, count: more } : undefined;
  };
  const doubts = await doubtsAboutNearMisses(bounds.atMost - count, findMoreTraces);
  if (count === 0) doubts.push(...(await doubtsAboutNames(scope, sought)));
  if (count === 0 && isSurprisingZero(bounds)) doubts.push(nothingMatched(bounds, await finder.explain()));

  const { capture } = scope.caller;
  if (capture === undefined) return doubts;
  const spans = await recordsOutside(scope.store, capture, "spans");
  const logs = hasLines(pattern, "log") ? await recordsOutside(scope.store, capture, "logs") : [];
  const stray = new TraceFinder(scope, pattern, 1, {
    ...sourceOfBatches(spans, () => capture.accounts()),
    snapshot: (signal) => (signal === "logs" ? logs : spans).slice(),
  });
  if ((await stray.count()) === 0) return [...doubts, ...lostOutside(scope, capture)];
  return [...doubts, wouldHaveCounted(capture, drawSpanRows("It is", stray.fitting[0].trace.rows))];
}
