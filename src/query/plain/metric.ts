import type {
  Exemplar,
  ExponentialHistogramDataPoint,
  ExponentialHistogramDataPoint_Buckets,
  HistogramDataPoint,
  Metric,
  NumberDataPoint,
  SummaryDataPoint,
} from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import {
  NO_RECORDED_VALUE,
  type PlainBuckets,
  type PlainDataPoint,
  type PlainExemplar,
  type PlainMetric,
  type PlainNumber,
  type PlainOrigin,
  TEMPORALITIES,
} from "../../common/api/plain";
import { optionalId, plainAttributes, plainNumber } from "./any-value";

type DataPoint = NumberDataPoint | HistogramDataPoint | ExponentialHistogramDataPoint | SummaryDataPoint;

export function plainMetric(metric: Metric): Omit<PlainMetric, keyof PlainOrigin> {
  const { case: type = "unspecified", value: data } = metric.data;
  const temporality = data && "aggregationTemporality" in data ? data.aggregationTemporality : undefined;
  return {
    name: metric.name,
    description: metric.description,
    unit: metric.unit,
    type: type === "exponentialHistogram" ? "exponential_histogram" : type,
    temporality: temporality === undefined ? undefined : (TEMPORALITIES[temporality] ?? temporality),
    isMonotonic: data && "isMonotonic" in data ? data.isMonotonic : undefined,
    dataPoints: (data?.dataPoints ?? []).map((point: DataPoint) => ({
      attributes: plainAttributes(point.attributes),
      ...((point.flags & NO_RECORDED_VALUE) === 0 && measurements(point)),
      startTimeUnixNano: String(point.startTimeUnixNano),
      timeUnixNano: String(point.timeUnixNano),
      flags: point.flags || undefined,
      exemplars: "exemplars" in point ? point.exemplars.map(plainExemplar) : undefined,
    })),
    metadata: plainAttributes(metric.metadata),
  };
}

function measurements(point: DataPoint): Partial<PlainDataPoint> {
  if ("value" in point) return { value: optionalNumber(point.value.value) };
  const totals = { count: plainNumber(point.count), sum: optionalNumber(point.sum) };
  if ("quantileValues" in point) {
    const quantileValues = point.quantileValues.map(({ quantile, value }) => ({
      quantile: plainNumber(quantile),
      value: plainNumber(value),
    }));
    return { ...totals, quantileValues };
  }
  const spread = { ...totals, min: optionalNumber(point.min), max: optionalNumber(point.max) };
  if ("explicitBounds" in point) {
    return {
      ...spread,
      bucketCounts: point.bucketCounts.map(plainNumber),
      explicitBounds: point.explicitBounds.map(plainNumber),
    };
  }
  return {
    ...spread,
    scale: point.scale,
    zeroCount: plainNumber(point.zeroCount),
    zeroThreshold: plainNumber(point.zeroThreshold),
    positive: plainBuckets(point.positive),
    negative: plainBuckets(point.negative),
  };
}

function plainBuckets(buckets: ExponentialHistogramDataPoint_Buckets | undefined): PlainBuckets {
  return { offset: buckets?.offset ?? 0, bucketCounts: buckets?.bucketCounts.map(plainNumber) ?? [] };
}

function plainExemplar(exemplar: Exemplar): PlainExemplar {
  return {
    value: optionalNumber(exemplar.value.value),
    timeUnixNano: String(exemplar.timeUnixNano),
    traceId: optionalId(exemplar.traceId),
    spanId: optionalId(exemplar.spanId),
    filteredAttributes: plainAttributes(exemplar.filteredAttributes),
  };
}

function optionalNumber(value: number | bigint | undefined): PlainNumber | undefined {
  return value === undefined ? undefined : plainNumber(value);
}
