import type {
  ExponentialHistogramDataPoint,
  ExponentialHistogramDataPoint_Buckets as Buckets,
  HistogramDataPoint,
  NumberDataPoint,
  SummaryDataPoint,
} from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";

export type Point = NumberDataPoint | HistogramDataPoint | ExponentialHistogramDataPoint | SummaryDataPoint;

/** What is left of a double's 15 digits once an exporter's running total has been rounded a few times. */
const SOUND_DIGITS = 14;
/** The most that `toFixed` takes. */
const MAX_FIXED_DECIMALS = 100;
const MAX_BUCKETS = 4096;

/** The total of two points of one series. All but the measurements are the later one's. */
export function add(earlier: Point, later: Point): Point {
  return { ...combine(later, earlier, 1n), startTimeUnixNano: earlier.startTimeUnixNano };
}

/** What was measured between two cumulative points. Undefined if the later cannot follow from the earlier. */
export function subtract(later: Point, earlier: Point, isMonotonic: boolean): Point | undefined {
  const difference = combine(later, earlier, -1n);
  const hasFallen = "value" in difference ? isMonotonic && (difference.value.value ?? 0) < 0 : difference.count < 0;
  return hasFallen ? undefined : { ...difference, startTimeUnixNano: earlier.timeUnixNano };
}

export function isZero(point: Point): boolean {
  return Number("value" in point ? (point.value.value ?? 0) : point.count) === 0;
}

/**
 * Cumulative points cannot tell the extremes of a stretch of time, nor the last digits of a double. Deltas are to give
 * the same answers, so they lose them too.
 */
export function asIncrease(point: Point): Point {
  if (!("value" in point))
    return { ...point, sum: point.sum && rounded(point.sum), min: undefined, max: undefined } as Point;
  const { value } = point;
  return value.case === "asDouble" ? { ...point, value: { ...value, value: rounded(value.value) } } : point;
}

/** Adds the other point's measurements to this one's, or with a `sign` of -1 takes them away. */
function combine(point: Point, other: Point, sign: bigint): Point {
  if ("value" in point) return { ...point, value: combineValues(point, other as NumberDataPoint, sign) };
  const theirs = other as HistogramDataPoint;
  const count = point.count + sign * theirs.count;
  if ("quantileValues" in point)
    return { ...point, count, sum: addDoubles(point.sum, Number(sign) * (theirs.sum ?? 0)) };
  const both = (
    a: number | undefined,
    b: number | undefined,
    merge: (a: number, b: number) => number,
  ): number | undefined => {
    if (a !== undefined && b !== undefined) return merge(a, b);
    // A point with no measurements has no sum or extremes, and changes nothing.
    if (theirs.count === 0n) return a;
    return point.count === 0n ? b : undefined;
  };
  const totals = {
    count,
    sum: both(point.sum, theirs.sum, (a, b) => addDoubles(a, Number(sign) * b)),
    min: both(point.min, theirs.min, Math.min),
    max: both(point.max, theirs.max, Math.max),
  };
  if ("scale" in point) return { ...point, ...totals, ...combineExponential(point, other as typeof point, sign) };
  // Buckets with other bounds cannot be combined, and a histogram may have none.
  if (point.explicitBounds.join() !== theirs.explicitBounds.join())
    return { ...point, ...totals, explicitBounds: [], bucketCounts: [] };
  return {
    ...point,
    ...totals,
    bucketCounts: point.bucketCounts.map((own, i) => atLeastZero(own + sign * (theirs.bucketCounts[i] ?? 0n))),
  };
}

function combineValues(
  { value: a }: NumberDataPoint,
  { value: b }: NumberDataPoint,
  sign: bigint,
): NumberDataPoint["value"] {
  const exact = a.case === "asInt" && b.case === "asInt" ? a.value + sign * b.value : undefined;
  if (exact !== undefined && exact === BigInt.asIntN(64, exact)) return { case: "asInt", value: exact };
  return { case: "asDouble", value: addDoubles(Number(a.value ?? 0), Number(sign) * Number(b.value ?? 0)) };
}

/** 10.3 less 10.2 is 0.1, as the application meant it, and not 0.10000000000000142. */
export function addDoubles(a: number, b: number): number {
  return a === 0 || b === 0 ? a + b : rounded(a + b, Math.max(Math.abs(a), Math.abs(b)));
}

function rounded(value: number, magnitude = Math.abs(value)): number {
  const decimals = SOUND_DIGITS - Math.ceil(Math.log10(magnitude));
  return decimals > 0 && decimals <= MAX_FIXED_DECIMALS ? Number(value.toFixed(decimals)) : value;
}

/** An exporter lowers the scale as values spread, so both are first brought to the lower one. */
function combineExponential(
  a: ExponentialHistogramDataPoint,
  b: ExponentialHistogramDataPoint,
  sign: bigint,
): Pick<ExponentialHistogramDataPoint, "scale" | "zeroCount" | "positive" | "negative"> {
  for (let scale = Math.min(a.scale, b.scale); ; scale--) {
    const [positive, negative] = (["positive", "negative"] as const).map((side) => {
      const counts = new Map<number, bigint>();
      for (const [point, factor] of [
        [a, 1n],
        [b, sign],
      ] as const) {
        point[side]?.bucketCounts.forEach((count, i) => {
          const index = Math.floor(((point[side]?.offset ?? 0) + i) / 2 ** Math.min(point.scale - scale, 64));
          counts.set(index, (counts.get(index) ?? 0n) + factor * count);
        });
      }
      return toBuckets(counts);
    });
    if (positive && negative)
      return { scale, positive, negative, zeroCount: atLeastZero(a.zeroCount + sign * b.zeroCount) };
  }
}

/** Undefined if they lie too far apart to be listed. */
function toBuckets(counts: Map<number, bigint>): Buckets | undefined {
  const used = [...counts]
    .filter(([, count]) => count > 0n)
    .map(([index]) => index)
    .sort((a, b) => a - b);
  const [offset = 0] = used;
  const length = (used.at(-1) ?? -1) - offset + 1;
  if (length > MAX_BUCKETS) return undefined;
  const bucketCounts = Array.from({ length }, (_, i) => atLeastZero(counts.get(offset + i) ?? 0n));
  return { $typeName: "opentelemetry.proto.metrics.v1.ExponentialHistogramDataPoint.Buckets", offset, bucketCounts };
}

function atLeastZero(count: bigint): bigint {
  return count < 0n ? 0n : count;
}
