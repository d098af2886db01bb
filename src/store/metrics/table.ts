import { fromBinary, toBinary } from "@bufbuild/protobuf";
import {
  InstrumentationScopeSchema,
  type KeyValue,
  KeyValueSchema,
} from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { MetricSchema } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { reaches } from "../../common/api/namespace";
import { Refusal } from "../../common/refusal";

import { copyOf } from "../../intake/otlp/keep";
import { Context } from "../../intake/otlp/records";
import { DECODE_OPTIONS } from "../../intake/otlp/values";
import type { Batch } from "../batch";
import type { Exporter } from "../exporters";
import type { Point } from "./arithmetic";
import { type Origin, Series } from "./series";

const MAX_SERIES = 100_000;
const NO_RECORDED_VALUE = 1;
/** Batches this close to an exporter's last are parts of its last collection. */
const LAST_COLLECTION_MS = 100;

export type OnIncrease = (series: Series, increase: Point) => void;

interface Unread {
  hasDeltas: boolean;
  exporters: Exporter[];
}

/**
 * Every series, with its current value. Decoding costs many times what ingest does, so batches wait here unread until
 * somebody asks, or until they leave the cache with something that no later batch repeats.
 */
export class SeriesTable {
  private readonly unread = new Map<Batch, Unread>();
  private readonly origins = new Map<string, { origin: Origin; series: Map<string, Series> }>();
  private size = 0;
  private hasOverflowed = false;

  arrive(batch: Batch, unread: Unread): void {
    this.unread.set(batch, unread);
  }

  leave(batch: Batch): void {
    const unread = this.unread.get(batch);
    const isLast = ({ metrics }: Exporter): boolean => (metrics?.arrivedAt ?? 0) - batch.arrivedAt < LAST_COLLECTION_MS;
    if (unread !== undefined && (unread.hasDeltas || unread.exporters.some(isLast))) this.read(batch);
    this.unread.delete(batch);
  }

  /** Reads the oldest batch that is unread. Returns false if there is none. */
  readNext(onIncrease?: OnIncrease): boolean {
    const [batch] = this.unread.keys();
    if (batch === undefined) return false;
    this.unread.delete(batch);
    this.read(batch, onIncrease);
    return true;
  }

  /** Of what has been read. */
  currentValues(namespace: string): [Series, Point][] {
    this.throwIfOverflowed();
    const now = performance.now();
    return this.reachedFrom(namespace).flatMap((series): [Series, Point][] =>
      series.current !== undefined && series.expiresAt > now ? [[series, series.current]] : [],
    );
  }

  throwIfOverflowed(): void {
    if (!this.hasOverflowed) return;
    throw new Refusal(
      "too-large",
      `More than ${MAX_SERIES.toLocaleString("en")} series have arrived, so values are not known. Reset the whole harness.`,
    );
  }

  reset(namespace: string): void {
    for (const series of this.reachedFrom(namespace)) series.current = undefined;
    if (namespace !== "" || !this.hasOverflowed) return;
    this.origins.clear();
    [this.size, this.hasOverflowed] = [0, false];
  }

  private reachedFrom(namespace: string): Series[] {
    return [...this.origins.values()].flatMap(({ origin, series }) =>
      reaches(namespace, origin.namespace) ? [...series.values()] : [],
    );
  }

  private read(batch: Batch, onIncrease?: OnIncrease): void {
    const { records } = batch;
    for (let index = 0; index < records.count && !this.hasOverflowed;) {
      const { origin, series: known } = this.originOf(batch, index);
      for (const end = records.nextScope(index); index < end; index++) {
        // From a copy, since decoded bytes are views, and a series outlives its batch.
        const metric = fromBinary(MetricSchema, new Uint8Array(records.slice(index)), DECODE_OPTIONS);
        const points: Point[] = metric.data.value?.dataPoints.splice(0) ?? [];
        for (const point of points.filter(({ flags }) => (flags & NO_RECORDED_VALUE) === 0)) {
          const key = JSON.stringify([metric.name, metric.data.case, keyOf(point.attributes)]);
          if (!known.has(key) && (this.hasOverflowed ||= ++this.size > MAX_SERIES)) return;
          const series = known.get(key) ?? new Series(origin, metric);
          known.set(key, series);
          series.metric = metric;
          const increase = series.take(point, batch);
          if (increase !== undefined) onIncrease?.(series, increase);
        }
      }
    }
  }

  private originOf({ records, namespace }: Batch, index: number): { origin: Origin; series: Map<string, Series> } {
    const [resource, scope] = [Context.Resource, Context.Scope].map((context) => records.contextSlice(index, context));
    const { name, version, attributes } = fromBinary(InstrumentationScopeSchema, scope, DECODE_OPTIONS);
    const key = JSON.stringify([
      namespace,
      keyOf(fromBinary(ResourceSchema, resource, DECODE_OPTIONS).attributes),
      name,
      version,
      keyOf(attributes),
    ]);
    const known = this.origins.get(key) ?? {
      origin: { namespace, resource: copyOf(resource), scope: copyOf(scope) },
      series: new Map<string, Series>(),
    };
    this.origins.set(key, known);
    return known;
  }
}

/** The same for the same attributes in any order. */
function keyOf(attributes: KeyValue[]): string[] {
  return attributes.map((entry) => Buffer.from(toBinary(KeyValueSchema, entry)).toString("latin1")).sort();
}
