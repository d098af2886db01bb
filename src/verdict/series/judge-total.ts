import { formatDuration } from "../../common/text/units";
import { metricNameTest } from "../../query/condition";
import { describeAll } from "../../query/explain/describe";
import { explain } from "../../query/explain/explain";
import type { Caller } from "../../query/feed";
import { type Judged, noteOnCopies, type Outcome, verdictOf, verdictUnlessInDoubt } from "../conclusion";
import type { FoundDoubt } from "../doubts/doubt";
import { doubtsAboutSeriesFilter } from "../doubts/filter";
import type { Question } from "../question";
import { run } from "../runner";
import type { Scope } from "../scope";
import { asksForGauge } from "./amounts";
import { readMatchingSeries, totalOf } from "./readings";
import { showReadings } from "./show-readings";
import type { TotalExpectation } from "./total";

type Matching = Awaited<ReturnType<typeof readMatchingSeries>>;

export function questionOfTotal(expectation: TotalExpectation, { capture }: Caller): Question {
  const { sought, atMost, allowEmpty, vacuous, waitMs, watchMs, likelyWaitMs } = expectation;
  capture?.throwUnlessSees("metrics");
  return {
    claim: atMost === 0 ? "absence" : "value",
    signals: ["metrics"],
    measures: metricNameTest(sought[0].conditions),
    allowEmpty,
    vacuous,
    waitMs,
    watchMs,
    likelyWaitMs,
  };
}

/** Whether the series that match add up to what is expected. */
export async function judgeTotal(scope: Scope, expectation: TotalExpectation): Promise<Judged> {
  const { capture } = scope.caller;
  const { sought, label, atMost } = expectation;
  const [{ conditions }] = sought;
  const isNot = atMost === 0;
  const options = { named: metricNameTest(conditions), addsBareValues: !asksForGauge(conditions) };
  // This first read also brings the table of series up to date, which the first list of what is pending relies on.
  let matching = await readMatchingSeries(scope, conditions, options);
  // In a capture, a series that is absent did not move. Elsewhere it may be misspelt, or yet to come.
  const hasTotal = ({ readings }: Matching): boolean => readings.length > 0 || capture !== undefined;
  const fits = (): boolean => hasTotal(matching) && expectation.fits(totalOf(matching.readings));
  const { pending } = await run(scope, {
    startsOver: true,
    async evaluate({ hasChanged }) {
      if (hasChanged) matching = await readMatchingSeries(scope, conditions, options);
      return fits() === isNot ? "short" : "met";
    },
    pending: () => (isNot && capture === undefined ? [{ until: scope.deadline }] : []),
  });

  const { readings, search } = matching;
  const metrics = `the metrics matching ${describeAll(conditions)}`;
  const question = `${isNot ? "not " : ""}${label} for ${metrics}`;
  const judged = (outcome: Outcome): Judged => ({
    question,
    verdict: verdictOf(scope, { ...outcome, count: readings.length, message: outcome.message + noteOnCopies(scope) }),
  });
  if (fits() === isNot) return judged(await miss(scope, { question, matching, pending }));
  const doubts = [...scope.findLosses(pending), ...(await doubtsAboutSeriesFilter(scope, sought[0], search))];
  return judged(verdictUnlessInDoubt(scope, `a total of ${totalOf(readings)} for ${metrics}`, doubts));
}

async function miss(
  scope: Scope,
  {
    question,
    matching: { readings, search },
    pending,
  }: { question: string; matching: Matching; pending: FoundDoubt[] },
): Promise<Outcome> {
  const cause = pending.at(0)?.reason;
  if (readings.length === 0) {
    const ofAllNames = await readMatchingSeries(scope, search.query.conditions);
    const explanation = await explain(ofAllNames.search, { take: 1, durationMs: scope.timeoutMs }, cause);
    const headline = `Expected ${question}, but ${scope.caller.capture ? "no such series moved" : "there are none"}.`;
    return { holds: false, message: `${headline}\n${explanation?.message ?? ""}`, explanation };
  }
  const wait = scope.timeoutMs === 0 ? "" : ` after ${formatDuration(scope.timeoutMs)}`;
  const headline = `Expected ${question}, but they add up to ${totalOf(readings)}${wait}:`;
  const lines = [headline, ...showReadings(readings), ...(cause === undefined ? [] : [`Likely cause: ${cause}`])];
  return { holds: false, message: lines.join("\n") };
}
