import type { Verdict } from "../../common/api/verdicts";
import { formatDuration, plural } from "../../common/text/units";
import { metricNameTest, negatesRelatives, pinnedTrace } from "../../query/condition";
import { explain } from "../../query/explain/explain";
import type { Caller } from "../../query/feed";
import { type Judged, noteOnCopies, type Outcome, verdictOf, verdictUnlessInDoubt } from "../conclusion";
import type { FoundDoubt } from "../doubts/doubt";
import { doubtsAboutFilter, doubtsAboutKeys } from "../doubts/filter";
import { doubtsAboutOutside } from "../doubts/outside-records";
import type { Expectation } from "../expectation";
import { claimOfBound, type Question } from "../question";
import { run } from "../runner";
import type { Scope } from "../scope";
import { doubtsAboutAmounts } from "../series/amounts";
import { describeCount, describeExpectation, outOfBounds, tooMany } from "./count-messages";
import { MatchCounter } from "./counter";
import { lateCount } from "./late-count";

export function questionOfCount(expectation: Expectation, { capture }: Caller): Question {
  const { sought, atMost, leaks, per, allowEmpty, vacuous, waitMs, watchMs, likelyWaitMs } = expectation;
  const [{ conditions }] = sought;
  const isOfAll = sought.length > 1;
  const signals = sought.map(({ kind }) => kind.name).filter((name) => !isOfAll || capture?.sees(name) !== false);
  if (!isOfAll) capture?.throwUnlessSees(signals[0]);
  const canStopHolding = per !== undefined || conditions.some(negatesRelatives);
  const claim = atMost === Infinity && canStopHolding ? "count" : claimOfBound(atMost);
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
  const { atMost, leaks } = expectation;
  if (caller.capture && question.signals.includes("metrics")) store.series.throwIfOverflowed(caller.namespace);
  const counter = new MatchCounter(scope, expectation);
  const { pending, through, wasCutShort } = await run(scope, counter).finally(() => counter.close());
  const { count } = counter;
  const mask = (text: string): string => leaks?.maskLines(text) ?? text;
  const judged = (outcome: Outcome): Judged => ({
    question: mask(describeExpectation(expectation)),
    secrets: leaks?.texts,
    verdict: verdictOf(scope, { ...outcome, count, message: mask(outcome.message + noteOnCopies(scope)) }),
  });
  // Only a capture knows that more was on its way.
  const isFinal = !wasCutShort || caller.capture === undefined;
  if (counter.hasTooMany) return judged({ holds: false, message: tooMany(scope, expectation, counter, isFinal) });
  if (counter.hasTooFew) return judged({ holds: false, ...(await tooFew(scope, expectation, counter, pending)) });

  const doubts = [
    ...scope.findLosses(pending),
    ...doubtsAboutKeys(expectation, counter.found),
    ...(await doubtsAboutAmounts(scope, expectation)),
  ];
  if (atMost < Infinity && !doubts.some(({ fails }) => fails))
    doubts.push(
      ...(await doubtsAboutFilter(scope, expectation, counter)),
      ...(await doubtsAboutOutside(scope, expectation, counter.beyond)),
    );
  const masked = doubts.map((doubt) => ({ ...doubt, reason: mask(doubt.reason) }));
  const result = judged(verdictUnlessInDoubt(scope, describeCount(expectation, counter), masked));
  const isWatched = result.verdict.holds && caller.capture !== undefined && atMost < Infinity;
  return isWatched ? { ...result, late: lateCount(scope, expectation, counter, through) } : result;
}

async function tooFew(
  scope: Scope,
  expectation: Expectation,
  { count, searches, values }: MatchCounter,
  pending: FoundDoubt[],
): Promise<Pick<Verdict, "message" | "explanation">> {
  const { atLeast, leaks, per } = expectation;
  const durationMs = scope.timeoutMs;
  const likelyCause = pending.length === 0 ? "" : `\nLikely cause: ${pending[0].reason}`;
  if (values !== undefined && count > 0)
    return { message: outOfBounds(scope.caller, expectation, values.below(atLeast), "fewer") + likelyCause };
  const expected = `Expected ${describeExpectation(expectation)}`;
  const lacksField = `${expected}, but no match has that field.`;
  const asked = { take: per === undefined ? atLeast : 1, durationMs };
  const explanation =
    scope.question.isOfAll || leaks ? undefined : await explain(searches[0], asked, pending.at(0)?.reason);
  if (explanation !== undefined)
    return { message: per === undefined ? explanation.message : `${lacksField}\n${explanation.message}`, explanation };
  const seen = searches.reduce((sum, search) => sum + search.seen, 0);
  const found = `${expected}, but found ${count} within ${formatDuration(durationMs)} (${plural(seen, "record")} seen).`;
  return { message: (per === undefined ? found : lacksField) + likelyCause };
}
