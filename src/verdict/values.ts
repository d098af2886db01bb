import type { SeriesValue } from "../common/api/plain";
import type { SeriesReply } from "../common/api/replies";
import type { WaitRequest } from "../common/api/verdicts";
import { Refusal } from "../common/refusal";
import { SIGNALS } from "../intake/otlp/signals";
import { collect } from "../query/collect";
import { type Condition, metricNameTest } from "../query/condition";
import { describeAll } from "../query/explain/describe";
import { explain } from "../query/explain/explain";
import type { Caller } from "../query/feed";
import { Pacer } from "../query/pacer";
import { toPlain } from "../query/plain/records";
import { plainNumber } from "../query/plain/values";
import { Search } from "../query/search";
import type { Batch, Hit } from "../store/batch";
import { addDoubles } from "../store/metrics/arithmetic";
import { toView } from "../store/metrics/view";
import type { Store } from "../store/store";
import type { Judged } from "./conclusion";
import { weigh } from "./doubts/doubt";
import { doubtsAboutNearMisses, findNearMisses } from "./doubts/filter";
import { doubtsAboutNames } from "./doubts/names";
import { giveVerdict, type Judging } from "./judging";
import { readSeries } from "./open-capture";
import { sourceOfBatches } from "./outside";
import { WAIT_SHAPE } from "./question";
import { ONLY_WAITING, run, type Standing } from "./runner";
import type { Scope } from "./scope";

const SERIES_PER_VIEW = 200;

/** The members of a request for the values of series. */
export const SERIES_SHAPE = { terms: "strings", filters: "json", ...WAIT_SHAPE } as const;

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
  const { store, caller } = scope;
  const { capture } = caller;
  const sought = { signal: SIGNALS.metrics, conditions };
  const read = async (): Promise<{ search: Search; items: SeriesValue[] }> => {
    const source = sourceOfBatches(await viewsOf(store, caller, store.lastSequence), () => scope.source.accounts());
    const search = new Search(store, { ...sought, take: Infinity, durationMs: 0 }, caller, { source });
    return { search, items: (await collect(search)).flat().map(toValue) };
  };
  let latest: Awaited<ReturnType<typeof read>> | undefined;
  const evaluate = async (): Promise<Standing> => {
    latest = await read();
    return latest.items.length > 0 ? "met" : "short";
  };
  const { pending } = await run(scope, capture ? ONLY_WAITING : { evaluate, startsOver: true });
  const { search, items } = latest ?? (await read());

  const found = scope.findLosses(pending);
  // In a capture, a filter that cannot match gives a value of 0.
  if (capture)
    found.push(
      ...(await doubtsAboutNearMisses(Infinity, (widening) =>
        findNearMisses(scope, [sought], widening, search.source),
      )),
    );
  if (capture && items.length === 0) found.push(...(await doubtsAboutNames(scope, [sought])));
  const { failure, warnings, doubts } = weigh(found, scope.failOnDoubt);
  const basis = capture && scope.basis;
  const reply = {
    items,
    count: items.length,
    total: totalOf(items),
    warnings: failure ? [`Values may be too low: ${failure.reason}`] : warnings,
    doubts,
    basis,
    explanation: await explain(search, { take: Infinity, durationMs: capture ? 0 : scope.timeoutMs }),
  };
  const fatal = capture || scope.failOnDoubt ? failure?.reason : undefined;
  const question = `the value of the metrics matching ${describeAll(conditions)}`;
  return { question, verdict: { holds: fatal === undefined, basis, doubts, reply, failure: fatal } };
}

/** One record for each series, so that a filter picks series and not whole metrics. */
async function viewsOf(store: Store, { capture, namespace }: Caller, sequence: number): Promise<Batch[]> {
  await readSeries(store);
  store.series.throwIfOverflowed(namespace);
  const values = (capture?.increases.bySeries() ?? store.series.currentValues(namespace)).map(([series, point]) => ({
    series,
    points: [point],
  }));
  const [views, pacer] = [[] as Batch[], new Pacer()];
  for (let first = 0; first < values.length; first += SERIES_PER_VIEW) {
    views.push(...toView(values.slice(first, first + SERIES_PER_VIEW), sequence));
    if (pacer.isDue) await pacer.pause();
  }
  return views;
}

function toValue({ batch, index }: Hit): SeriesValue {
  const { dataPoints, ...metric } = toPlain("metrics", batch.searchable, index);
  return { ...metric, ...dataPoints[0] };
}

/** Whole numbers add up exactly. The total is a string of digits where a double would round it. */
function totalOf(items: SeriesValue[]): number | string {
  const amounts = items.map(({ value, count }) => count ?? value ?? 0);
  if (amounts.every((amount) => /^-?\d+$/.test(String(amount))))
    return plainNumber(amounts.reduce<bigint>((sum, amount) => sum + BigInt(amount), 0n));
  return plainNumber(amounts.reduce<number>((sum, amount) => addDoubles(sum, Number(amount)), 0));
}
