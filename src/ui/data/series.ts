import type { PlainBuckets, PlainDataPoint, PlainMetric } from "../../common/api/plain";
import { inlineAttributes } from "../../common/text/inline";
import { compareTimes } from "../../common/trace/tree";
import type { KeptRecord } from "./record-list";

/** Every export of one metric by one service. */
export interface Instrument {
  key: string;
  latest: PlainMetric;
  exports: PlainMetric[];
}

/** The points of one attribute set, in order of time. */
export interface PlottedSeries {
  label: string;
  points: PlainDataPoint[];
}

export interface Bucket {
  label: string;
  count: number;
  /** Its upper bound. */
  max: number;
}

export function toInstruments(entries: readonly KeptRecord<PlainMetric>[]): Instrument[] {
  const instruments = new Map<string, Instrument>();
  for (const { item: latest } of entries) {
    const key = [latest.name, latest.service, latest.scope.name, latest.type, latest.temporality].join("|");
    const exports = instruments.get(key)?.exports ?? [];
    exports.push(latest);
    instruments.set(key, { key, latest, exports });
  }
  return [...instruments.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
}

export function toSeries({ exports }: Instrument): PlottedSeries[] {
  const series = new Map<string, PlottedSeries>();
  // Two processes of one service count apart, and one line through both would zigzag.
  const instanceOf = ({ resource }: PlainMetric): string =>
    inlineAttributes({ instance: resource["service.instance.id"] ?? resource["process.pid"] ?? "" });
  const hasInstances = new Set(exports.map(instanceOf)).size > 1;
  for (const metric of exports) {
    for (const point of metric.dataPoints) {
      const sorted = Object.fromEntries(Object.entries(point.attributes).sort(([a], [b]) => (a < b ? -1 : 1)));
      const instance = hasInstances ? ` ${instanceOf(metric)}` : "";
      const key = JSON.stringify(sorted) + instance;
      if (!series.has(key))
        series.set(key, { label: (inlineAttributes(sorted) + instance).trim() || "no attributes", points: [] });
      series.get(key)?.points.push(point);
    }
  }
  for (const { points } of series.values()) points.sort((a, b) => compareTimes(a.timeUnixNano, b.timeUnixNano));
  return [...series.values()];
}

export function shortNumber(value: number): string {
  return Number.isInteger(value) ? String(value) : String(Number(value.toPrecision(4)));
}

/**
 * The buckets of each point from low to high, without the empty ones at either end. Points with the same bounds
 * lose the same ones, so that their bars line up.
 */
export function toBuckets(points: PlainDataPoint[]): Bucket[][] {
  const all = points.map((point) => (point.scale === undefined ? explicitBuckets(point) : exponentialBuckets(point)));
  const bounds = all.map((buckets) => buckets.map(({ label }) => label).join());
  return all.map((buckets, i) => {
    const peers = all.filter((_, j) => bounds[j] === bounds[i]);
    const isUsed = (_: Bucket, at: number): boolean => peers.some((peer) => peer[at].count > 0);
    return buckets.slice(Math.max(buckets.findIndex(isUsed), 0), buckets.findLastIndex(isUsed) + 1);
  });
}

function explicitBuckets({ bucketCounts = [], explicitBounds = [] }: PlainDataPoint): Bucket[] {
  const bounds = explicitBounds.map((bound) => shortNumber(Number(bound)));
  const lastLabel = bounds.length > 0 ? `> ${bounds.at(-1)}` : "all";
  const labelOf = (i: number): string => (i < bounds.length ? `≤ ${bounds[i]}` : lastLabel);
  return bucketCounts.map((count, i) => ({
    label: labelOf(i),
    count: Number(count),
    max: Number(explicitBounds.at(i) ?? Infinity),
  }));
}

/** The bucket at index i holds (base^i, base^(i+1)], where base is 2^(2^-scale). */
function exponentialBuckets({ scale = 0, zeroCount, positive, negative }: PlainDataPoint): Bucket[] {
  const bound = (index: number): number => 2 ** (index * 2 ** -scale);
  const side = (buckets: PlainBuckets | undefined, sign: string, maxOf: (index: number) => number): Bucket[] =>
    buckets?.bucketCounts.map((count, i) => {
      const max = maxOf(buckets.offset + i);
      return { label: `${sign} ${shortNumber(max)}`, count: Number(count), max };
    }) ?? [];
  return [
    ...side(negative, "<", (index) => -bound(index)).reverse(),
    { label: "0", count: Number(zeroCount), max: 0 },
    ...side(positive, "≤", (index) => bound(index + 1)),
  ];
}

/**
 * A value that this share of the measurements is at or under. That is all that buckets can tell, and sometimes not even
 * that.
 */
export function percentileOf(buckets: Bucket[], share: number, { max = Infinity }: PlainDataPoint): number | undefined {
  let left = share * buckets.reduce((sum, { count }) => sum + count, 0);
  for (const bucket of buckets) {
    left -= bucket.count;
    if (bucket.count === 0 || left > 0) continue;
    const bound = Math.min(bucket.max, Number(max));
    return Number.isFinite(bound) ? bound : undefined;
  }
  return undefined;
}
