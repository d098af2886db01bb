import type { CollectionReport, Provider } from "../common/api/probe";
import type { RecordJournal } from "./journal";
import {
  after,
  attributesOf,
  type LogRecord,
  type MetricCollector,
  type SdkProvider,
  type SdkSignal,
  type Span,
  unixMsOf,
} from "./sdk";

/** Exporters whose metrics never leave the process. */
const LOCAL_EXPORTER = /^(Console|InMemory)/;
/** A reader skips a flush while its last export is under way, and then has to be flushed again. */
const MAX_METRIC_FLUSHES = 3;

/** One provider of the SDK, whose records go in the journal, and which can be flushed. */
export class WatchedProvider {
  /** False if its insides are not as in the versions of the SDK that the probe knows. */
  readonly isUnderstood: boolean;
  /** For each reader that pushes, its latest collection that had any point, and how many collections it has begun. */
  private readonly readers: { latest?: CollectionReport; begun: number; doneThrough: number }[] = [];
  private readonly hooked = new WeakSet<object>();
  private hasUnflushed = false;
  private flushing: Promise<unknown> | undefined;
  private onCollected: (() => void) | undefined;

  constructor(
    readonly signal: SdkSignal,
    private readonly provider: SdkProvider,
    private readonly journal: RecordJournal,
  ) {
    this.isUnderstood = typeof provider.forceFlush === "function" && this.hook();
    // Version 1 replaces its processor when another is added.
    for (const method of ["addSpanProcessor", "addLogRecordProcessor", "addMetricReader"])
      if (this.isUnderstood) after(provider, method, () => this.hook());
  }

  get identity(): Provider {
    const { provider } = this;
    const attributes = attributesOf(provider._resource ?? provider.resource ?? provider._sharedState?.resource);
    const text = (key: string): string => String((attributes[key] as string | number | undefined) ?? "");
    return {
      signal: this.signal,
      serviceName: text("service.name"),
      processPid: text("process.pid"),
      serviceInstanceId: text("service.instance.id"),
    };
  }

  get collections(): CollectionReport[] {
    return this.readers.flatMap(({ latest }) => latest ?? []);
  }

  /** Has its spans or logs sent. One flush runs at a time, since an exporter drops what it is given past 30 exports at once. */
  flushRecords(): void {
    if (!this.hasUnflushed) return;
    if (this.flushing !== undefined) {
      void this.flushing.then(() => this.flushRecords());
      return;
    }
    this.hasUnflushed = false;
    void this.flush();
  }

  /** Has its metrics collected and sent. It resolves once they are collected, and says whether that happened. */
  async collect(): Promise<boolean> {
    const before = this.readers.map(({ begun }) => begun);
    const isCollected = (): boolean => before.every((begun, i) => this.readers[i].doneThrough > begun);
    const collected = new Promise<void>((resolve) => {
      this.onCollected = (): void => {
        if (isCollected()) resolve();
      };
    });
    for (let flushes = 0; flushes < MAX_METRIC_FLUSHES && !isCollected(); flushes++) {
      await this.flushing;
      await Promise.race([this.flush(), collected]);
    }
    return isCollected();
  }

  /** A flush that fails proves nothing either way: the harness checks what it holds. */
  private flush(): Promise<unknown> {
    const flushing = (async (): Promise<unknown> => this.provider.forceFlush?.())().catch(() => {});
    this.flushing = flushing.then(() => (this.flushing = undefined));
    return this.flushing;
  }

  private hook(): boolean {
    const { provider, journal, signal } = this;
    const processor =
      signal === "spans"
        ? (provider._activeSpanProcessor ?? provider.activeSpanProcessor)
        : provider._sharedState?.activeProcessor;
    const targets = signal === "metrics" ? provider._sharedState?.metricCollectors : processor && [processor];
    for (const target of targets?.filter((one) => !this.hooked.has(one)) ?? []) {
      this.hooked.add(target);
      if (signal === "metrics") this.hookReader(target as MetricCollector);
      // With no processor, nothing is exported.
      if (signal === "metrics" || target.constructor.name.startsWith("Noop")) continue;
      after<[Span]>(target, "onStart", (_, [span]) => journal.noteStart(span));
      after<[Span]>(target, "onEnd", (_, [span]) => {
        const isExported = journal.noteEnd(span);
        this.hasUnflushed ||= isExported;
      });
      after<[LogRecord]>(target, "onEmit", (_, [record]) => {
        journal.noteLog(record);
        this.hasUnflushed = true;
      });
    }
    return targets !== undefined;
  }

  private hookReader(collector: MetricCollector): void {
    const exporter = collector._metricReader?._exporter;
    if (exporter === undefined || LOCAL_EXPORTER.test(exporter.constructor.name)) return;
    const reader: (typeof this.readers)[number] = { begun: 0, doneThrough: 0 };
    this.readers.push(reader);
    after(collector, "collect", (_, __, collecting: ReturnType<MetricCollector["collect"]>) => {
      const number = ++reader.begun;
      const note = ({ resourceMetrics }: Awaited<typeof collecting>): void => {
        const points = resourceMetrics.scopeMetrics.flatMap(({ metrics }) =>
          metrics.flatMap(({ dataPoints }) => dataPoints),
        );
        const times = points.map(({ endTime }) => unixMsOf(endTime));
        const timeUnixMs = times.reduce((latest, time) => Math.max(latest, time), 0);
        if (points.length > 0)
          reader.latest = { timeUnixMs, points: times.filter((time) => time === timeUnixMs).length };
        reader.doneThrough = Math.max(reader.doneThrough, number);
        this.onCollected?.();
      };
      collecting.then(note).catch(() => {});
    });
  }
}
