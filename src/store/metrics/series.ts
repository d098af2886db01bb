import type { Metric } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import type { Batch } from "../batch";
import { Temporality } from "../record-times";
import { add, type Point, subtract } from "./arithmetic";

/** Processes that share a resource count side by side, each from its own start. */
const MAX_STARTS = 8;

/** A resource and a scope, as protobuf. */
export interface Origin {
  readonly namespace: string;
  readonly resource: Buffer;
  readonly scope: Buffer;
}

/** The points of one resource, scope, name and set of attributes. */
export class Series {
  /** Its newest point or, for deltas, their sum. Undefined after a reset. */
  current: Point | undefined;
  /** A total of deltas stays until a reset, since it can never be had again. */
  expiresAt = 0;
  /** The newest cumulative point from each start. These outlive resets: the next increase is measured from them. */
  private readonly baselines = new Map<bigint, Point>();

  constructor(
    readonly origin: Origin,
    /** Without its points. */
    public metric: Metric,
  ) {}

  get isGauge(): boolean {
    return this.metric.data.case === "gauge";
  }

  /** Takes a point in, and returns what it adds: an increase, or a gauge's value. Undefined if it is out of date. */
  take(point: Point, { expiresAt }: Batch): Point | undefined {
    const data = this.metric.data.value ?? {};
    if ("aggregationTemporality" in data && data.aggregationTemporality === Temporality.Delta) {
      [this.current, this.expiresAt] = [this.current ? add(this.current, point) : point, Infinity];
      return point;
    }
    const isNewest = point.timeUnixNano >= (this.current?.timeUnixNano ?? 0n);
    if (isNewest) [this.current, this.expiresAt] = [point, expiresAt];
    if (this.isGauge) return isNewest ? point : undefined;
    const baseline = this.baselines.get(point.startTimeUnixNano);
    if (baseline !== undefined && point.timeUnixNano < baseline.timeUnixNano) return undefined;
    this.baselines.delete(point.startTimeUnixNano);
    if (this.baselines.set(point.startTimeUnixNano, point).size > MAX_STARTS)
      this.baselines.delete([...this.baselines.keys()][0]);
    // A new start time is a restart, and so is a count that went down. All that the point holds is then new.
    return (baseline && subtract(point, baseline, "isMonotonic" in data && data.isMonotonic === true)) ?? point;
  }
}
