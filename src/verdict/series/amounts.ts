import { METRIC_TYPES } from "../../common/api/plain";
import { quote } from "../../common/text/quote";
import { type Condition, metricNameTest } from "../../query/condition";
import { matchNow } from "../../query/match-now";
import { withoutMeasurements } from "../../query/measurements";
import { add } from "../../store/metrics/arithmetic";
import { toView } from "../../store/metrics/view";
import { failing, type FoundDoubt, warning } from "../doubts/doubt";
import type { Expectation } from "../expectation";
import type { Scope } from "../scope";
import { amountOf, type Reading, readMatchingSeries, sumOfBareValues } from "./readings";
import { showReadings } from "./show-readings";

/** In a capture, why a `value`, `count` or `sum` may not say what whoever wrote it means. */
export async function doubtsAboutAmounts(scope: Scope, { sought, leaks }: Expectation): Promise<FoundDoubt[]> {
  const [{ kind, conditions }] = sought;
  const ofSeries = scope.caller.capture && kind.name === "metrics" && !leaks && withoutMeasurements(conditions);
  if (!ofSeries) return [];
  const { readings } = await readMatchingSeries(scope, ofSeries, { named: metricNameTest(conditions) });
  return [...counterOrGauge(scope, conditions, readings), ...otherSeries(conditions, readings)];
}

/** Whoever writes `type=gauge` has said what a bare value is. */
export function asksForGauge(conditions: Condition[]): boolean {
  return conditions.some(
    (one) =>
      one.kind === "derived" &&
      one.name === "type" &&
      one.comparison.op === "=" &&
      one.comparison.value === METRIC_TYPES.indexOf("gauge"),
  );
}

/** Application Insights sends the increment of a counter and the value of a gauge alike, as a bare value. */
export function counterOrGauge(scope: Scope, conditions: Condition[], readings: Reading[]): FoundDoubt[] {
  if (asksForGauge(conditions)) return [];
  for (const { series, point } of readings) {
    const sum = amountOf(sumOfBareValues(scope, series) ?? point);
    if (Object.is(sum, amountOf(point))) continue;
    const reason = `Application Insights sent ${quote(series.metric.name)} as bare values, which may be a counter's or a gauge's. They add up to ${sum}, and the last is ${amountOf(point)}. For a counter, assert its total. For a gauge, add type=gauge to the filter.`;
    return [failing("counter-or-gauge", reason)];
  }
  return [];
}

/** A counter that rose by 1 in each of two series satisfies `value=1`, though it rose by 2. */
function otherSeries(conditions: Condition[], readings: Reading[]): FoundDoubt[] {
  const fits = ({ series, point }: Pick<Reading, "series" | "point">): boolean =>
    matchNow(conditions, toView([{ series, points: [point] }], 0)).length > 0;
  const fitting =
    readings.length > 1 ? readings.find((reading) => !reading.series.isGauge && fits(reading)) : undefined;
  if (fitting === undefined) return [];
  const { name, data } = fitting.series.metric;
  const ofMetric = readings.filter(({ series: { metric } }) => metric.name === name && metric.data.case === data.case);
  const others = ofMetric.filter((reading) => reading !== fitting);
  const total = others.reduce((sum, { point }) => add(point, sum), fitting.point);
  if (fits({ ...fitting, point: total })) return [];
  const reason = `this holds for one series of ${quote(name)}, but not for all that match taken together. To assert on their sum, use total. To mean one series, name its attributes.`;
  return [warning("other-series", [reason, ...showReadings(ofMetric)].join("\n"))];
}
