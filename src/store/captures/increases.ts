import { entryIn } from "../containers";
import { add, asIncrease, isZero, type Point } from "../metrics/arithmetic";
import type { Increase, Series } from "../metrics/series";
import type { Values } from "../metrics/view";
import type { Exporter } from "../senders/exporter";
import { CLOCK_NOISE_MS } from "../senders/sender-clock";

const MAX_EXEMPLARS = 100;

/** Increases from one exporter that may hold measurements from before the capture. */
export interface EarlyIncreases {
  /** The names of the metrics. */
  readonly metrics: Set<string>;
  /** When the first of them arrived. */
  readonly arrivedAt: number;
}

/** How far each series has moved during one capture. */
export class Increases {
  /** The exporters of series that began before the capture, and whose first point came during it. */
  readonly withoutBaseline = new Map<Exporter, EarlyIncreases>();
  /** The exporters of series whose last point before the capture was made before the test asked for it. */
  readonly withOldBaseline = new Map<Exporter, EarlyIncreases>();
  /** How many delta points came again, and were left out. */
  copies = 0;
  /**
   * The sum of the bare values that Application Insights sent for each series. It counts if they are a counter's
   * increments.
   */
  readonly sumsOfBareValues = new Map<Series, Point>();
  private readonly totals = new Map<Series, Point>();

  /** `askedAt` is when the test asked for its capture. Earlier tests had made all their measurements by then. */
  constructor(private readonly askedAt: number) {}

  /** Returns whether any value has changed. */
  add(increase: Increase): boolean {
    const { series, point, isCopy } = increase;
    if (!series.isGauge && isZero(point)) return false;
    if (isCopy) {
      this.copies++;
      return false;
    }
    const earlier = this.totals.get(series);
    if (series.hasBareValues) {
      const sum = this.sumsOfBareValues.get(series);
      this.sumsOfBareValues.set(series, sum ? add(sum, point) : point);
      if (earlier !== undefined && point.timeUnixNano < earlier.timeUnixNano) return true;
    }
    const total = series.isGauge ? point : asIncrease(earlier ? add(earlier, point) : point);
    this.totals.set(series, earlier ? withExemplarsOf(earlier, total) : total);
    if (!series.isGauge) this.noteIfEarly(increase);
    return true;
  }

  /** Each series that moved, with how far. A gauge has its latest value. */
  bySeries(): [Series, Point][] {
    return [...this.totals].filter(([series, point]) => series.isGauge || !isZero(point));
  }

  /** A record for each metric, with a point for each of its series that moved. */
  byMetric(): Values[] {
    const byOrigin = new Map<object, Map<string, Values>>();
    for (const [series, point] of this.bySeries()) {
      const metrics = entryIn(byOrigin, series.origin, () => new Map<string, Values>());
      const key = `${series.metric.data.case} ${series.metric.name}`;
      entryIn(metrics, key, () => ({ series, points: [] })).points.push(point);
    }
    return [...byOrigin.values()].flatMap((metrics) => [...metrics.values()]);
  }

  private noteIfEarly({ series, exporter, arrivedAt, startedAt, previousMadeAt, isWhole }: Increase): void {
    // The writer's collection before this one is the baseline, also for a series that it did not hold.
    if (Math.max(previousMadeAt, startedAt) + CLOCK_NOISE_MS >= this.askedAt) return;
    const list = isWhole ? this.withoutBaseline : this.withOldBaseline;
    entryIn(list, exporter, () => ({ metrics: new Set<string>(), arrivedAt })).metrics.add(series.metric.name);
  }
}

/** A point has the exemplars of its own collection alone, and a capture can span several collections. */
function withExemplarsOf(earlier: Point, point: Point): Point {
  if (!("exemplars" in earlier && "exemplars" in point) || earlier.exemplars.length === 0) return point;
  const all = [...earlier.exemplars, ...point.exemplars];
  const distinct = new Map(all.map((one) => [`${one.timeUnixNano} ${one.spanId.join()}`, one]));
  return { ...point, exemplars: [...distinct.values()].slice(-MAX_EXEMPLARS) };
}
