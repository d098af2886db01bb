import type { Verdict } from "../../common/api/verdicts";
import { formatDuration, plural } from "../../common/text/units";
import { metricNameTest, negatesRelatives, pinnedTrace } from "../../query/condition";
import { explain } from "../../query/explain/explain";
import type { Caller } from "../../query/feed";
import { type Judged, noteOnCopies, type Outcome, verdictOf, verdictUnlessInDoubt } from "../conclusion";
import type { FoundDoubt } from "../doubts/doubt";
import { doubtsAboutFilter } from "../doubts/filter";
import { doubtsAboutOutside } from "../doubts/outside-records";
import type { Expectation } from "../expectation";
import { claimOfBound, type Question } from "../question";
import { run } from "../runner";
import type { Scope } from "../scope";
import { Counter } from "./counter";
import { lateCount } from "./late-count";
import { describeCount, describeExpectation, tooMany } from "./wording";

export function questionOfCount(expectation: Expectation, { capture }: Caller): Question {
  const { sought, atMost, leaks, allowEmpty, vacuous, waitMs, watchMs, likelyWaitMs } = expectation;
  const [{ conditions }] = sought;
  const isOfAll = sought.length > 1;
  const signals = sought.map(({ signal }) => signal.name).filter((name) => !isOfAll || capture?.sees(name) !== false);
  if (!isOfAll) capture?.throwUnlessSees(signals[0]);
  const claim = atMost === Infinity && conditions.some(negatesRelatives) ? "count" : claimOfBound(atMost);
  const measures = leaks === undefined ? metricNameTest(conditions) : undefined;
  return {
    claim,
    signals,
    isOfAll,
    isLeakCheck: leaks !== undefined,
    allowEmpty,
    vacuous,
    waitMs,
    watchMs,
    likelyWaitMs,
    measures,
    traceId: pinnedTrace(conditions),
  };
}

/** Whether the number of records that fit is within bounds. */
export async function judgeCount(scope: Scope, expectation: Expectation): Promise<Judged> {
  const { store, caller, question } = scope;
  const { atLeast, atMost, leaks } = expectation;
  if (caller.capture && question.signals.includes("metrics")) store.series.throwIfOverflowed(caller.namespace);
  const counter = new Counter(scope, expectation);
  const { pending, through } = await run(scope, counter).finally(() => counter.close());
  const { count } = counter;
  const mask = (text: string): string => leaks?.maskLines(text) ?? text;
  const judged = (outcome: Outcome): Judged => ({
    question: mask(describeExpectation(expectation)),
    secrets: leaks?.texts,
    verdict: verdictOf(scope, { ...outcome, count, message: mask(outcome.message + noteOnCopies(scope)) }),
  });
  if (count > atMost) return judged({ holds: false, message: tooMany(expectation, counter, scope.source) });
  if (count < atLeast) return judged({ holds: false, ...(await tooFew(scope, expectation, counter, pending)) });

  const doubts = scope.findLosses(pending);
  if (atMost < Infinity && !doubts.some(({ fails }) => fails))
    doubts.push(
      ...(await doubtsAboutFilter(scope, expectation, counter)),
      ...(await doubtsAboutOutside(scope, expectation, counter.beyond)),
    );
  const masked = doubts.map((doubt) => ({ ...doubt, reason: mask(doubt.reason) }));
  const result = judged(verdictUnlessInDoubt(scope, describeCount(expectation, count), masked));
  const isWatched = result.verdict.holds && caller.capture !== undefined && atMost < Infinity;
  return isWatched ? { ...result, late: lateCount(scope, expectation, counter, through) } : result;
}

async function tooFew(
  scope: Scope,
  expectation: Expectation,
  { count, searches }: Counter,
  pending: FoundDoubt[],
): Promise<Pick<Verdict, "message" | "explanation">> {
  const { atLeast, leaks } = expectation;
  const durationMs = scope.timeoutMs;
  const explanation =
    scope.question.isOfAll || leaks ? undefined : await explain(searches[0], { take: atLeast, durationMs });
  const [cause] = pending;
  const likelyCause = cause === undefined ? "" : `\nLikely cause: ${cause.reason}`;
  if (explanation !== undefined) return { message: explanation.message + likelyCause, explanation };
  const seen = searches.reduce((sum, search) => sum + search.seen, 0);
  const expected = describeExpectation(expectation);
  return {
    message: `Expected ${expected}, but found ${count} within ${formatDuration(durationMs)} (${plural(seen, "record")} seen).${likelyCause}`,
  };
}
