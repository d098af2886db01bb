import type { SeriesValue } from "../../common/api/plain";
import { SIGNALS } from "../../intake/otlp/signals";
import { collect } from "../../query/collect";
import type { Condition } from "../../query/condition";
import { Pacer } from "../../query/pacer";
import { plainNumber } from "../../query/plain/any-value";
import { toPlain } from "../../query/plain/records";
import { Search } from "../../query/search";
import type { Batch, Hit } from "../../store/batch";
import { addDoubles, type Point } from "../../store/metrics/arithmetic";
import type { Series } from "../../store/metrics/series";
import { toView } from "../../store/metrics/view";
import { readSeries } from "../open-capture";
import { sourceOfBatches } from "../outside";
import type { Scope } from "../scope";

const SERIES_PER_VIEW = 200;

/** A series with its current value or, in a capture, with how far it has moved. */
export interface Reading {
  series: Series;
  point: Point;
  /** The same, as a record that has this one point. */
  hit: Hit;
}

interface ReadOptions {
  /** Only the series of metrics whose names pass are looked at. That is quicker, but leaves a miss less to show. */
  named?: (name: string) => boolean;
  /** Application Insights' bare values are read as the increments of a counter, and not as those of a gauge. */
  addsBareValues?: boolean;
}

/** The series that fit some conditions. Each is a record of its own, so that a filter picks series and not whole metrics. */
export async function readMatchingSeries(
  scope: Scope,
  conditions: Condition[],
  { named = (): boolean => true, addsBareValues = false }: ReadOptions = {},
): Promise<{ search: Search; readings: Reading[] }> {
  const { store, caller } = scope;
  const sequence = store.lastSequence;
  await readSeries(store);
  store.series.throwIfOverflowed(caller.namespace);
  const values = (caller.capture?.increases.bySeries() ?? store.series.currentValues(caller.namespace))
    .filter(([series]) => named(series.metric.name))
    .map(([series, point]) => ({ series, points: [(addsBareValues && sumOfBareValues(scope, series)) || point] }));

  /** For each view, the position in `values` of its first record. */
  const views = new Map<Batch, number>();
  const pacer = new Pacer();
  for (let first = 0; first < values.length; first += SERIES_PER_VIEW) {
    let position = first;
    for (const view of toView(values.slice(first, first + SERIES_PER_VIEW), sequence)) {
      views.set(view, position);
      position += view.records.count;
    }
    if (pacer.isDue) await pacer.pause();
  }
  const source = sourceOfBatches([...views.keys()], () => scope.source.accounts());
  const query = { kind: SIGNALS.metrics, conditions, take: Infinity, durationMs: 0 };
  const search = new Search(store, query, caller, { source });
  const readings = (await collect(search)).flat().map((hit) => {
    const { series, points } = values[(views.get(hit.batch) ?? 0) + hit.index];
    return { series, point: points[0], hit };
  });
  return { search, readings };
}

/** Undefined unless the series is one of Application Insights' bare values. */
export function sumOfBareValues({ caller: { capture } }: Scope, series: Series): Point | undefined {
  return capture ? capture.increases.sumsOfBareValues.get(series) : series.sumOfBareValues;
}

export function toSeriesValue({ hit: { batch, index } }: Reading): SeriesValue {
  const { dataPoints, ...metric } = toPlain("metrics", batch.searchable, index);
  return { ...metric, ...dataPoints[0] };
}

/** A point's value, or for a histogram or a summary its count. */
export function amountOf(point: Point): number | bigint {
  return "value" in point ? (point.value.value ?? 0) : point.count;
}

/** Whole numbers add up exactly. The total is a string of digits where a double would round it. */
export function totalOf(readings: Reading[]): number | string {
  const amounts = readings.map(({ point }) => amountOf(point));
  if (amounts.every((amount) => /^-?\d+$/.test(String(amount))))
    return plainNumber(amounts.reduce<bigint>((sum, amount) => sum + BigInt(amount), 0n));
  return plainNumber(amounts.reduce<number>((sum, amount) => addDoubles(sum, Number(amount)), 0));
}
