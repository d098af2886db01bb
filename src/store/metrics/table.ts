import { fromBinary } from "@bufbuild/protobuf";
import { MetricSchema } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { BARE_VALUE_KEY } from "../../common/api/kinds";
import { NO_RECORDED_VALUE } from "../../common/api/plain";
import { Refusal } from "../../common/refusal";
import { DECODE_OPTIONS } from "../../intake/otlp/common-messages";
import type { Batch } from "../batch";
import { type Clock, toUnixMs } from "../clock";
import { entryIn } from "../containers";
import type { Exporter } from "../senders/exporter";
import type { Exporters } from "../senders/exporters";
import { correctLag } from "../senders/sender-clock";
import type { Point } from "./arithmetic";
import { MAX_SERIES, Origins } from "./origins";
import { type Increase, type Series, windowOfPoint } from "./series";
import { SeriesWriter } from "./series-writer";

/** Batches this close to an exporter's last are parts of its last collection. */
const LAST_COLLECTION_MS = 100;
/** A writer that has been stopped for this long no longer bears on any verdict. */
const WRITER_KEPT_MS = 5 * 60_000;

export type OnIncrease = (increase: Increase) => void;

interface Unread {
  hasDeltas: boolean;
  exporters: Exporter[];
}

interface Reading {
  series: Series;
  point: Point;
}

/**
 * Every series, with its current value. Decoding costs many times what ingest does, so batches wait here unread until
 * somebody asks, or until they leave the cache with something that no later batch repeats.
 */
export class SeriesTable {
  private readonly unread = new Map<Batch, Unread>();
  private readonly origins = new Origins();
  /** An exporter has an entry once one of its batches has been read. */
  private readonly writers = new WeakMap<Exporter, Set<SeriesWriter>>();

  constructor(
    private readonly clock: Clock,
    private readonly exporters: Exporters,
    /** Whether Application Insights' bare values can arrive as metrics. */
    private readonly expectsBareValues: boolean,
  ) {}

  arrive(batch: Batch, { exporters, hasDeltas }: Unread): void {
    // Like deltas, bare values must be added up before they expire.
    const mustAddUp = hasDeltas || (this.expectsBareValues && batch.records.bytes.includes(BARE_VALUE_KEY));
    this.unread.set(batch, { exporters, hasDeltas: mustAddUp });
  }

  leave(batch: Batch): void {
    const unread = this.unread.get(batch);
    const isLast = ({ collections }: Exporter): boolean =>
      (collections?.arrivedAt ?? 0) - batch.arrivedAt < LAST_COLLECTION_MS;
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

  readAll(): void {
    while (this.unread.size > 0) this.readNext();
  }

  /** The processes that send cumulative points under one resource, as far as its batches have been read. */
  writersOf(exporter: Exporter): SeriesWriter[] {
    return [...(this.writers.get(exporter) ?? [])];
  }

  /** The current value of each series, as far as the batches have been read. */
  currentValues(namespace: string): [Series, Point][] {
    const now = this.clock.now();
    if (this.origins.hasOverflowed(namespace) || this.origins.lacksCurrentValues(namespace, now)) throw tooManySeries();
    return this.origins
      .reachedFrom(namespace)
      .flatMap((series): [Series, Point][] =>
        series.current !== undefined && series.expiresAt > now ? [[series, series.current]] : [],
      );
  }

  throwIfOverflowed(namespace: string): void {
    if (this.origins.hasOverflowed(namespace)) throw tooManySeries();
  }

  reset(namespace: string): void {
    this.origins.reset(namespace);
  }

  private read(batch: Batch, onIncrease?: OnIncrease): void {
    const byExporter = new Map<Exporter, Reading[]>();
    for (const { exporter, first, end } of this.exporters.runsIn(batch)) {
      const entry = this.origins.entryOf({ batch, index: first });
      const readings = entryIn(byExporter, exporter, () => []);
      for (let index = first; index < end; index++) {
        // From a copy, since decoded bytes are views, and a series outlives its batch.
        const metric = fromBinary(MetricSchema, new Uint8Array(batch.records.slice(index)), DECODE_OPTIONS);
        const points: Point[] = metric.data.value?.dataPoints.splice(0) ?? [];
        for (const point of points) {
          const series = this.origins.seriesOf(entry, metric, point);
          if (series === undefined) return;
          series.metric = metric;
          readings.push({ series, point });
        }
      }
    }
    for (const [exporter, readings] of byExporter) this.take(batch, exporter, readings, onIncrease);
  }

  private take(batch: Batch, exporter: Exporter, readings: Reading[], onIncrease: OnIncrease | undefined): void {
    const { arrivedAt, expiresAt } = batch;
    const isFirstExport = !this.writers.has(exporter);
    const writers = this.writers.get(exporter) ?? new Set<SeriesWriter>();
    this.writers.set(exporter, writers);
    for (const writer of writers) if (writer.stoppedAt + WRITER_KEPT_MS < arrivedAt) writers.delete(writer);

    // One export is nearly always one process's, so a series that is new belongs with those that are known.
    let usualWriter = readings.map(({ series, point }) => series.writerOf(point)).find((known) => known !== undefined);
    const previousMadeAts = new Map<SeriesWriter, number>();
    for (const { series, point } of readings) {
      if ((point.flags & NO_RECORDED_VALUE) !== 0) {
        series.end(point);
        continue;
      }
      let addition;
      let previousMadeAt = -Infinity;
      if (series.isGauge) {
        addition = series.takeGauge(point, expiresAt);
      } else if (series.isDelta) {
        exporter.hasSeveralDeltaWriters ||= series.overlapsLastDelta(point);
        addition = series.takeDelta(point);
        addition.isWhole = isFirstExport;
      } else {
        usualWriter ??= new SeriesWriter(exporter);
        const writer = series.writerOf(point) ?? usualWriter;
        writers.add(writer);
        previousMadeAt = entryIn(previousMadeAts, writer, () => this.noteExport(writer, batch, point));
        addition = series.takeCumulative(point, expiresAt, writer);
      }
      if (addition === undefined || onIncrease === undefined) continue;
      // Without a real start time, only an exporter's very first points are taken to reach back.
      const reachesBack = series.isDelta || addition.isWhole ? isFirstExport : true;
      const startedAt = arrivedAt - (windowOfPoint(point) ?? (reachesBack ? Infinity : 0));
      onIncrease({ ...addition, series, exporter, arrivedAt, startedAt, previousMadeAt });
    }
  }

  /** Returns when the writer's collection before this one was made. */
  private noteExport(writer: SeriesWriter, { arrivedAt }: Batch, point: Point): number {
    const previousMadeAt = writer.collections.madeAt;
    const timeMs = Number(point.timeUnixNano) / 1e6;
    const lagMs = correctLag(toUnixMs(this.clock, arrivedAt) - timeMs, writer.exporter.clock.offsetMs);
    writer.collections.note({ arrivedAt, timeMs, lagMs, windowMs: windowOfPoint(point) });
    writer.exports++;
    writer.successor = undefined;
    return previousMadeAt;
  }
}

function tooManySeries(): Refusal {
  return new Refusal(
    "too-large",
    `More than ${MAX_SERIES.toLocaleString("en")} series have arrived, so values are not known. Reset the metrics.`,
  );
}
