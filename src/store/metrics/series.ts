import type { Metric } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { BARE_VALUE_KEY } from "../../common/api/kinds";
import { dropOldest, keepRecent } from "../containers";
import { Temporality, windowOf } from "../record-times";
import type { Exporter } from "../senders/exporter";
import { add, type Point, subtract } from "./arithmetic";
import type { SeriesWriter } from "./series-writer";

/** Processes that share a resource count side by side, each from its own start. Past this, the longest silent goes. */
const MAX_STARTS = 256;
/** An exporter sends a copy straight after the original, so it is among the latest few. */
const DELTAS_KEPT = 8;
/** Some SDKs round a start time to the millisecond, so a delta may seem to begin this much too early. */
const ROUNDING_NANOS = 1_000_000n;

/** A resource and a scope, as protobuf. */
export interface SeriesOrigin {
  readonly namespace: string;
  readonly resource: Buffer;
  readonly scope: Buffer;
}

/** What one point adds to its series. */
export interface Addition {
  /** An increase, or a gauge's value. */
  point: Point;
  /** No earlier point was subtracted, so it holds all that was measured since its start time. */
  isWhole: boolean;
  /** It is a delta that has come before. */
  isCopy: boolean;
}

/** An addition, with the times that tell whether it lies within a capture. */
export interface Increase extends Addition {
  series: Series;
  exporter: Exporter;
  arrivedAt: number;
  /** When its point began to measure. */
  startedAt: number;
  /** When its writer's collection before this one was made. */
  previousMadeAt: number;
}

export function windowOfPoint({ startTimeUnixNano, timeUnixNano }: Point): number | undefined {
  return windowOf({ startMs: Number(startTimeUnixNano) / 1e6, timeMs: Number(timeUnixNano) / 1e6 });
}

/** The points of one resource, scope, name and set of attributes. */
export class Series {
  /** Its newest point or, for deltas, their sum. Undefined after a reset. */
  current: Point | undefined;
  /** What Application Insights' bare values come to, if they are a counter's increments. Undefined for other series. */
  sumOfBareValues: Point | undefined;
  /** A total of deltas stays until a reset, since it can never be had again. */
  expiresAt = 0;
  /** The newest cumulative point from each start. These outlive resets: the next increase is measured from them. */
  private readonly baselines = new Map<bigint, { point: Point; writer: SeriesWriter }>();
  private readonly deltas: Point[] = [];
  /** Its deltas do not each begin where the last one ended. Two can then be alike, though neither is a copy. */
  private reusesStartTimes = false;

  constructor(
    readonly origin: SeriesOrigin,
    /** The metric's name, unit and type, without its points. */
    public metric: Metric,
  ) {}

  get isGauge(): boolean {
    return this.metric.data.case === "gauge";
  }

  get hasBareValues(): boolean {
    return this.isGauge && this.metric.metadata.some(({ key }) => key === BARE_VALUE_KEY);
  }

  get isDelta(): boolean {
    const data = this.metric.data.value ?? {};
    return "aggregationTemporality" in data && data.aggregationTemporality === Temporality.Delta;
  }

  /** The writer that has sent this series with the same start time before. */
  writerOf({ startTimeUnixNano }: Point): SeriesWriter | undefined {
    return this.baselines.get(startTimeUnixNano)?.writer;
  }

  /** Whether a delta covers time that the one before it did, as only that of another process can. */
  overlapsLastDelta(point: Point): boolean {
    const last = this.deltas.at(-1);
    if (last === undefined || windowOfPoint(point) === undefined) return false;
    return (
      point.startTimeUnixNano !== last.startTimeUnixNano && point.startTimeUnixNano + ROUNDING_NANOS < last.timeUnixNano
    );
  }

  takeDelta(point: Point): Addition {
    this.current = this.current ? add(this.current, point) : point;
    this.expiresAt = Infinity;
    const { startTimeUnixNano: start, timeUnixNano: time } = point;
    this.reusesStartTimes ||= this.deltas.some(
      (earlier) => earlier.startTimeUnixNano === start && ![start, time].includes(earlier.timeUnixNano),
    );
    const isCopy = start !== 0n && !this.reusesStartTimes && this.deltas.some((earlier) => isSameDelta(earlier, point));
    if (!isCopy) keepRecent(this.deltas, point, DELTAS_KEPT);
    return { point, isWhole: false, isCopy };
  }

  /** Returns what the point adds to the series, or undefined if a later point has come already. */
  takeGauge(point: Point, expiresAt: number): Addition | undefined {
    const { hasBareValues, sumOfBareValues: sum } = this;
    if (hasBareValues) this.sumOfBareValues = sum ? add(sum, point) : point;
    // An increment counts in whatever order it comes.
    return this.noteIfNewest(point, expiresAt) || hasBareValues ? { point, isWhole: false, isCopy: false } : undefined;
  }

  /** Returns what the point adds to the series, or undefined if a later point has come already. */
  takeCumulative(point: Point, expiresAt: number, writer: SeriesWriter): Addition | undefined {
    this.noteIfNewest(point, expiresAt);
    const baseline = this.baselines.get(point.startTimeUnixNano)?.point;
    if (baseline !== undefined && point.timeUnixNano < baseline.timeUnixNano) return undefined;
    if (baseline === undefined && writer.exports === 1)
      for (const { writer: older } of this.baselines.values()) if (older !== writer) older.successor = writer;
    this.baselines.delete(point.startTimeUnixNano);
    this.baselines.set(point.startTimeUnixNano, { point, writer });
    dropOldest(this.baselines, MAX_STARTS);
    const data = this.metric.data.value ?? {};
    const isMonotonic = "isMonotonic" in data && data.isMonotonic === true;
    // A new start time is a restart, and so is a count that went down. All that the point holds is then new.
    const increase = baseline && subtract(point, baseline, isMonotonic);
    return { point: increase ?? point, isWhole: baseline === undefined, isCopy: false };
  }

  /** Hears of a point that is flagged "no recorded value". The series has no current value until its next point. */
  end(point: Point): void {
    if (!this.isDelta) this.noteIfNewest(point, 0);
  }

  private noteIfNewest(point: Point, expiresAt: number): boolean {
    if (point.timeUnixNano < (this.current?.timeUnixNano ?? 0n)) return false;
    this.current = point;
    this.expiresAt = expiresAt;
    return true;
  }
}

function isSameDelta(a: Point, b: Point): boolean {
  const amountOf = (point: Point): string =>
    "value" in point ? `${point.value.value}` : `${point.count} ${point.sum}`;
  return (
    a.timeUnixNano === b.timeUnixNano && a.startTimeUnixNano === b.startTimeUnixNano && amountOf(a) === amountOf(b)
  );
}
