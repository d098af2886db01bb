import type { SeriesReply } from "../../common/api/replies";
import type { WaitRequest } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, metricNameTest } from "../../query/condition";
import { describeAll } from "../../query/explain/describe";
import { explain } from "../../query/explain/explain";
import type { Caller } from "../../query/feed";
import type { Judged } from "../conclusion";
import { weigh } from "../doubts/doubt";
import { doubtsAboutSeriesFilter } from "../doubts/filter";
import { giveVerdict, type Judging } from "../judging";
import { WAIT_MEMBERS } from "../question";
import { ONLY_WAITING, run, type Standing } from "../runner";
import type { Scope } from "../scope";
import { counterOrGauge } from "./amounts";
import { readMatchingSeries, toSeriesValue, totalOf } from "./readings";

/** The members of a request for the values of series. */
export const SERIES_MEMBERS = { terms: "strings", filters: "json", ...WAIT_MEMBERS } as const;

/** Outside a capture, `waitMs` is how long to wait for some series to fit. In one, for a fresh collection. */
export interface ValuesRequest extends WaitRequest {
  conditions: Condition[];
}

/** The series that fit, each with its current value or, in a capture, with what happened during it. */
export async function currentValues(
  judging: Judging,
  { conditions, ...wait }: ValuesRequest,
  caller: Caller,
): Promise<SeriesReply> {
  const { capture } = caller;
  capture?.throwUnlessSees("metrics");
  const waitMs = capture ? wait.waitMs : (wait.waitMs ?? 0);
  const question = {
    ...wait,
    waitMs,
    claim: "value",
    signals: ["metrics"],
    allowEmpty: false,
    measures: metricNameTest(conditions),
  } as const;
  const { reply, failure } = await giveVerdict(judging, caller, question, (scope) => judgeValues(scope, conditions));
  if (failure !== undefined)
    throw new Refusal("invalid", `The values cannot be trusted: ${failure}`, { code: "in-doubt" });
  return reply;
}

async function judgeValues(
  scope: Scope,
  conditions: Condition[],
): Promise<Judged<Pick<SeriesReply, "basis" | "doubts"> & { holds: boolean; reply: SeriesReply; failure?: string }>> {
  const { capture } = scope.caller;
  let latest: Awaited<ReturnType<typeof readMatchingSeries>> | undefined;
  const evaluate = async (): Promise<Standing> => {
    latest = await readMatchingSeries(scope, conditions);
    return latest.readings.length > 0 ? "met" : "short";
  };
  const { pending } = await run(scope, capture ? ONLY_WAITING : { evaluate, startsOver: true });
  const { search, readings } = latest ?? (await readMatchingSeries(scope, conditions));

  const found = [
    ...scope.findLosses(pending),
    // Whoever asks with no filter wants a list, in which each bare value is plainly a gauge.
    ...(conditions.length > 0 ? counterOrGauge(scope, conditions, readings) : []),
    ...(capture ? await doubtsAboutSeriesFilter(scope, { kind: SIGNALS.metrics, conditions }, search) : []),
  ];
  const { failure, warnings, doubts } = weigh(found, scope);
  const basis = capture && scope.basis;
  const reply = {
    items: readings.map(toSeriesValue),
    count: readings.length,
    total: totalOf(readings),
    warnings: failure ? [`Values may be too low: ${failure.reason}`] : warnings,
    doubts,
    basis,
    explanation: await explain(search, { take: Infinity, durationMs: capture ? 0 : scope.timeoutMs }),
  };
  const fatal = capture || scope.failOnDoubt ? failure?.reason : undefined;
  const question = `the value of the metrics matching ${describeAll(conditions)}`;
  return { question, verdict: { holds: fatal === undefined, basis, doubts, reply, failure: fatal } };
}
