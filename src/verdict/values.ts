import type { SeriesValue } from "../common/api/plain";
import type { SeriesReply } from "../common/api/replies";
import { Refusal } from "../common/refusal";
import { SIGNALS } from "../intake/otlp/signals";
import { collect } from "../query/collect";
import type { Condition } from "../query/condition";
import { explain } from "../query/explain/explain";
import { type Caller, sourceOf } from "../query/feed";
import { Pacer } from "../query/pacer";
import { toPlain } from "../query/plain/records";
import { plainNumber } from "../query/plain/values";
import { Search } from "../query/search";
import type { Batch, Hit } from "../store/batch";
import { addDoubles } from "../store/metrics/arithmetic";
import { toView } from "../store/metrics/view";
import type { Store } from "../store/store";
import { watchDoubts } from "./doubts";
import { awaitCollections, readSeries } from "./settling/collections";

const SERIES_PER_VIEW = 200;

export interface ValuesRequest {
  conditions: Condition[];
  /** Outside a capture, how long to wait for some series to fit. In one, for a fresh collection. */
  waitMs: number | undefined;
}

/** The series that fit, each with its current value or, in a capture, with what happened during it. */
export async function currentValues(
  store: Store,
  { conditions, waitMs }: ValuesRequest,
  caller: Caller,
): Promise<SeriesReply> {
  const { capture } = caller;
  capture?.throwUnlessSees("metrics");
  const weighDoubts = watchDoubts(store, caller, { claim: "value", signals: ["metrics"], allowEmpty: false });
  if (capture) await awaitCollections(store, caller, waitMs);
  const query = { signal: SIGNALS.metrics, conditions, take: Infinity, durationMs: 0 };
  for (const deadline = performance.now() + (capture ? 0 : (waitMs ?? 0)); ;) {
    const cursor = store.lastSequence;
    const views = await viewsOf(store, caller, cursor);
    const search = new Search(store, query, caller, {
      source: {
        ...store.within(caller.namespace),
        accounts: () => sourceOf(store, caller).accounts(),
        snapshot: () => views.slice(),
      },
    });
    const items = (await collect(search)).flat().map(toValue);
    const leftMs = Math.ceil(deadline - performance.now());
    if (items.length === 0 && leftMs > 0) {
      await collect(
        new Search(store, { ...query, conditions: [], take: 1, durationMs: leftMs }, caller, { after: cursor }),
      );
      continue;
    }
    const { failure, warnings } = weighDoubts();
    if (failure !== undefined && capture) throw new Refusal("invalid", `The values cannot be trusted: ${failure}`);
    const explanation = await explain(search, { take: Infinity, durationMs: capture ? 0 : (waitMs ?? 0) });
    return {
      items,
      count: items.length,
      total: totalOf(items),
      warnings: failure ? [`Values may be too low: ${failure}`] : warnings,
      explanation,
    };
  }
}

/** One record for each series, so that a filter picks series and not whole metrics. */
async function viewsOf(store: Store, { capture, namespace }: Caller, sequence: number): Promise<Batch[]> {
  await readSeries(store);
  store.series.throwIfOverflowed();
  const values = (capture?.increases() ?? store.series.currentValues(namespace)).map(([series, point]) => ({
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
