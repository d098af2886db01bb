import { invalid } from "../../common/refusal";
import { clip, printable } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { LINKED_PREFIX } from "../../common/trace/outline";
import { SIGNALS } from "../../intake/otlp/signals";
import { drawTrace } from "../../query/explain/draw-trace";
import type { Widening } from "../../query/widen";
import { type Judged, noteOnCopies, type Outcome, verdictOf, verdictUnlessInDoubt } from "../conclusion";
import type { FoundDoubt } from "../doubts/doubt";
import {
  doubtsAboutNearMisses,
  findNearMisses,
  isSurprisingZero,
  type NearMisses,
  nothingMatched,
} from "../doubts/filter";
import { doubtsAboutNames } from "../doubts/names";
import { lostOutside, wouldHaveCounted } from "../doubts/outside-records";
import { type Bounds, describeBounds } from "../expectation";
import { recordsOutside, sourceOfBatches } from "../outside";
import { run } from "../runner";
import type { Scope } from "../scope";
import { latePattern } from "./late-pattern";
import { mapPattern, type Pattern } from "./pattern";
import { hasLinkedLines, TraceFinder } from "./trace-finder";

const MAX_QUESTION_LENGTH = 500;

/** Whether the number of traces that fit a pattern is within bounds. */
export async function judgePattern(scope: Scope, pattern: Pattern, bounds: Bounds): Promise<Judged> {
  const { atLeast, atMost } = bounds;
  const { capture } = scope.caller;
  if (hasLinkedLines(pattern) && capture?.context === undefined)
    throw invalid("pattern", `a line that begins with ${LINKED_PREFIX} needs a traced capture`);
  const finder = new TraceFinder(scope, pattern, atMost < Infinity ? atMost + 1 : atLeast);
  let count = 0;
  const { pending, through } = await run(scope, {
    startsOver: true,
    async evaluate({ hasChanged }) {
      if (hasChanged) count = await finder.count();
      return count > atMost ? "broken" : count >= atLeast ? "met" : "short";
    },
    // Outside a capture nothing says when all has arrived, so an upper bound is watched for the whole timeout.
    pending: () => (capture === undefined && atMost < Infinity ? [{ until: scope.deadline }] : []),
  });

  const lines = printable(clip(pattern.lines.map(({ text }) => text).join(" / "), MAX_QUESTION_LENGTH));
  const judged = (outcome: Outcome): Judged => ({
    question: `${describeBounds(bounds, "trace")} fitting ${lines}`,
    verdict: verdictOf(scope, { ...outcome, count, message: outcome.message + noteOnCopies(scope) }),
  });
  const expected = `Expected ${describeBounds(bounds, "trace")} to fit the pattern`;
  if (count > atMost) {
    const headline = `${expected}, but found ${atMost === 0 ? "one" : "more"}.`;
    return judged({
      holds: false,
      message: [headline, ...drawTrace("It is", finder.fitting[0].trace.spans)].join("\n"),
    });
  }
  if (count < atLeast) {
    const headline = count === 0 ? "No trace fitted the pattern" : `${expected}, but found ${count}`;
    const wait = scope.timeoutMs === 0 ? "" : ` within ${formatDuration(scope.timeoutMs)}`;
    return judged({ holds: false, message: [`${headline}${wait}.`, ...(await finder.explain())].join("\n") });
  }

  const doubts = scope.findLosses(pending);
  if (atMost < Infinity && !doubts.some(({ fails }) => fails))
    doubts.push(...(await doubtsAboutPattern(scope, pattern, bounds, finder)));
  const seen = count > 1 ? `${plural(count, "trace")} that fit` : `${count === 0 ? "no" : "a"} trace that fits`;
  const result = judged(verdictUnlessInDoubt(scope, `${seen} the pattern`, doubts));
  if (!result.verdict.holds || capture === undefined || atMost === Infinity) return result;
  const earlier = capture.snapshot("spans").filter(({ sequence }) => sequence <= through);
  const injectedParentId = capture.context?.spanId.toString("hex");
  return { ...result, late: latePattern({ pattern, atMost, earlier, through, injectedParentId }) };
}

/** Why a pattern that stayed within its upper bound may have been unable to fit. */
async function doubtsAboutPattern(
  scope: Scope,
  pattern: Pattern,
  bounds: Bounds,
  finder: TraceFinder,
): Promise<FoundDoubt[]> {
  const count = finder.fitting.length;
  const sought = pattern.lines.map(({ conditions }) => ({ signal: SIGNALS.spans, conditions }));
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
  const outside = sourceOfBatches(await recordsOutside(scope.store, capture, "spans"), () => capture.accounts());
  const stray = new TraceFinder(scope, pattern, 1, outside);
  if ((await stray.count()) === 0) return [...doubts, ...lostOutside(scope, capture)];
  return [...doubts, wouldHaveCounted(capture, drawTrace("It is", stray.fitting[0].trace.spans))];
}
