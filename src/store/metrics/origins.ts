import { fromBinary, toBinary } from "@bufbuild/protobuf";
import {
  InstrumentationScopeSchema,
  type KeyValue,
  KeyValueSchema,
} from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import type { Metric } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { reaches } from "../../common/api/namespace";
import { DECODE_OPTIONS } from "../../intake/otlp/common-messages";
import { copyOf } from "../../intake/otlp/keep";
import { Context } from "../../intake/otlp/records";
import type { Hit } from "../batch";
import type { Point } from "./arithmetic";
import { Series, type SeriesOrigin } from "./series";

export const MAX_SERIES = 100_000;

export interface OriginEntry {
  readonly origin: SeriesOrigin;
  readonly series: Map<string, Series>;
}

/** Every series, by its resource and scope. At the limit it forgets the senders that have been silent longest. */
export class Origins {
  /** The origins, with the one that exported last at the end. */
  private readonly entries = new Map<string, OriginEntry>();
  private size = 0;
  /** By namespace, until when some series that was forgotten would still have had a current value. */
  private readonly incompleteUntil = new Map<string, number>();
  /** The namespaces in which one scope alone has more series than the limit. */
  private readonly overflowed = new Set<string>();

  entryOf({ batch: { records, namespace }, index }: Hit): OriginEntry {
    const resource = records.contextSlice(index, Context.Resource);
    const scope = records.contextSlice(index, Context.Scope);
    const { name, version, attributes } = fromBinary(InstrumentationScopeSchema, scope, DECODE_OPTIONS);
    const resourceKey = keyOf(fromBinary(ResourceSchema, resource, DECODE_OPTIONS).attributes);
    const key = JSON.stringify([namespace, resourceKey, name, version, keyOf(attributes)]);
    const entry = this.entries.get(key) ?? {
      origin: { namespace, resource: copyOf(resource), scope: copyOf(scope) },
      series: new Map<string, Series>(),
    };
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry;
  }

  /** Finds or adds the series of a point. Returns undefined if there is no room for another. */
  seriesOf(entry: OriginEntry, metric: Metric, point: Point): Series | undefined {
    const key = JSON.stringify([metric.name, metric.data.case, keyOf(point.attributes)]);
    const known = entry.series.get(key);
    if (known !== undefined) return known;
    if (this.size >= MAX_SERIES) this.makeRoom(entry);
    if (this.size >= MAX_SERIES) return undefined;
    const series = new Series(entry.origin, metric);
    entry.series.set(key, series);
    this.size++;
    return series;
  }

  reachedFrom(namespace: string): Series[] {
    return [...this.entries.values()].flatMap(({ origin, series }) =>
      reaches(namespace, origin.namespace) ? [...series.values()] : [],
    );
  }

  hasOverflowed(namespace: string): boolean {
    return [...this.overflowed].some((own) => reaches(namespace, own));
  }

  /** Whether a series has been forgotten whose current value would count. */
  lacksCurrentValues(namespace: string, now: number): boolean {
    return [...this.incompleteUntil].some(([own, until]) => until > now && reaches(namespace, own));
  }

  reset(namespace: string): void {
    for (const series of this.reachedFrom(namespace)) {
      series.current = undefined;
      series.sumOfBareValues = undefined;
    }
    for (const own of this.incompleteUntil.keys()) if (reaches(namespace, own)) this.incompleteUntil.delete(own);
    for (const own of this.overflowed) {
      if (!reaches(namespace, own)) continue;
      this.overflowed.delete(own);
      for (const [key, entry] of this.entries) if (entry.origin.namespace === own) this.forget(key, entry);
    }
  }

  private makeRoom(growing: OriginEntry): void {
    for (const [key, entry] of this.entries) {
      if (this.size < MAX_SERIES) return;
      if (entry !== growing) this.forget(key, entry);
    }
    if (this.size >= MAX_SERIES) this.overflowed.add(growing.origin.namespace);
  }

  private forget(key: string, { origin: { namespace }, series }: OriginEntry): void {
    this.entries.delete(key);
    this.size -= series.size;
    for (const { current, expiresAt } of series.values()) {
      if (current !== undefined && expiresAt > (this.incompleteUntil.get(namespace) ?? 0))
        this.incompleteUntil.set(namespace, expiresAt);
    }
  }
}

/** A key that is the same for the same attributes in any order. */
function keyOf(attributes: KeyValue[]): string[] {
  return attributes.map((entry) => Buffer.from(toBinary(KeyValueSchema, entry)).toString("latin1")).sort();
}
