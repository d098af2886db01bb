import { EventEmitter } from "node:events";
import { setImmediate } from "node:timers/promises";
import { Cursor } from "../codec/wire/cursor";
import { ALL_KINDS, type KindName, perKind } from "../common/api/kinds";
import { reaches } from "../common/api/namespace";
import { isSignalName, type SignalName } from "../common/api/signals";
import { Refusal } from "../common/refusal";
import type { RecordSet } from "../intake/otlp/read-export";
import { type Batch, lastAtMost, sizeOf } from "./batch";
import { Captures } from "./captures/registry";
import { type Clock, SYSTEM_CLOCK } from "./clock";
import { Deliveries } from "./deliveries";
import { ExpiredRecords } from "./expired";
import { type AccountName, Ledger, type Refused } from "./ledger";
import { SeriesTable } from "./metrics/table";
import { Probes } from "./probes/registry";
import { temporalitiesIn, Temporality } from "./record-times";
import { CallMap } from "./senders/call-map";
import type { Exporter } from "./senders/exporter";
import { Exporters } from "./senders/exporters";
import type { Source } from "./source";
import { SpanGraph } from "./span-graph";
import { hashOf, isTraced, TRACE_ID } from "./trace-ids";
import { TraceIndex } from "./trace-index";

/** A large export is stored in slices of at most this size, and other requests are served between two slices. */
const RECORD_SETS_PER_SLICE = 500;
const RECORDS_PER_SLICE = 100_000;
/** Sequences begin at the start time times this, so that those of a restarted harness are higher than any before. */
const SEQUENCES_PER_MS = 1000;
/** A full cache has room again once the next records have expired, which is checked about this often. */
const RETRY_WHEN_FULL_MS = 1000;

export interface StoreOptions {
  cacheExpirationMs: number;
  cacheMaxBytes: number;
  appInsightsAsOtlp?: boolean;
}

/** The cache of every signal and namespace, oldest first, and the emitter that tells queries of each new batch. */
export class Store {
  readonly ledger = new Ledger();
  readonly expired = new ExpiredRecords();
  readonly calls = new CallMap();
  readonly exporters: Exporters;
  readonly series: SeriesTable;
  readonly captures: Captures;
  readonly deliveries: Deliveries;
  readonly probes: Probes;
  /** Hears of every batch of OTLP records, once the captures have had their share. */
  onArrival: ((signal: SignalName, batch: Batch) => void) | undefined;
  private readonly traces = { spans: new TraceIndex(TRACE_ID.spans), logs: new TraceIndex(TRACE_ID.logs) };
  /** Made when a query first asks about relatives. */
  private graph: SpanGraph | undefined;
  private readonly batches = perKind((): Batch[] => []);
  private readonly emitter = new EventEmitter<Record<string, [Batch]>>().setMaxListeners(0);
  private sizeBytes = 0;
  /** The room that is set aside for the rest of the exports that are being added in slices. */
  private reservedBytes = 0;
  private sequence: number;

  constructor(
    readonly options: StoreOptions,
    readonly clock: Clock = SYSTEM_CLOCK,
  ) {
    this.sequence = Math.floor(clock.unixMs()) * SEQUENCES_PER_MS;
    this.exporters = new Exporters(clock);
    this.series = new SeriesTable(clock, this.exporters, options.appInsightsAsOtlp === true);
    this.captures = new Captures({
      clock,
      series: this.series,
      exporters: this.exporters,
      calls: this.calls,
      holding: (signal, traceId) => this.holding(signal, traceId),
      cachedAfter: (sequence, signal) => this.cachedAfter(sequence, signal),
      noteLink: (hash, { sequence }) => this.traces.spans.note(hash, sequence),
      nextSequence: () => ++this.sequence,
    });
    this.probes = new Probes({
      clock,
      exporters: this.exporters,
      cached: (signal) => this.batches[signal],
      oldestCaptureAt: (namespace) => this.captures.oldestAt(namespace),
    });
    this.deliveries = new Deliveries(clock, ({ signal, namespace, problem }) => {
      for (const capture of this.captures.watching(namespace))
        capture.noteRefused(signal, { problem, isFinal: false, isCounted: false });
    });
  }

  get lastSequence(): number {
    return this.sequence;
  }

  /**
   * Stores all the record sets or, if they do not fit, none. Queries can see them by the time it returns their senders.
   * `sentAt` is when the first attempt to send them began.
   */
  add(kind: KindName, namespace: string, recordSets: RecordSet[], sentAt?: number): Exporter[] {
    const senders: Exporter[] = [];
    this.makeRoom(sizeOfAll(recordSets));
    const arrivedAt = this.clock.now();
    const expiresAt = arrivedAt + this.options.cacheExpirationMs;
    for (const recordSet of recordSets) {
      const { records, searchable } = recordSet;
      const sequence = ++this.sequence;
      const sizeBytes = sizeOf(recordSet);
      const batch = { records, searchable, namespace, sequence, arrivedAt, expiresAt, sizeBytes, wasReset: false };
      this.batches[kind].push(batch);
      this.sizeBytes += sizeBytes;
      this.ledger.noteReceived(namespace, kind, records.count);
      if (isSignalName(kind)) {
        senders.push(...this.index(kind, batch, sentAt ?? arrivedAt));
        this.probes.arrive(kind, batch);
        this.captures.arrive(kind, batch);
        this.onArrival?.(kind, batch);
      }
      this.emitter.emit(topic(kind, ""), batch);
      if (namespace !== "") this.emitter.emit(topic(kind, namespace), batch);
    }
    return senders;
  }

  /** Does what `add` does, but in slices, so that a large export does not hold up other requests. */
  async addInSlices(kind: KindName, namespace: string, whole: RecordSet[], sentAt?: number): Promise<Exporter[]> {
    const senders = new Set<Exporter>();
    const recordSets = whole.flatMap((recordSet) =>
      recordSet.records === recordSet.searchable
        ? recordSet.records.inParts(RECORDS_PER_SLICE).map((records) => ({ records, searchable: records }))
        : recordSet,
    );
    this.makeRoom(sizeOfAll(recordSets));
    this.reservedBytes += sizeOfAll(recordSets);
    let work = 0;
    for (const recordSet of recordSets) {
      if (work >= RECORDS_PER_SLICE) {
        await setImmediate();
        work = 0;
      }
      work += recordSet.records.count + RECORDS_PER_SLICE / RECORD_SETS_PER_SLICE;
      this.reservedBytes -= sizeOf(recordSet);
      for (const sender of this.add(kind, namespace, [recordSet], sentAt)) senders.add(sender);
    }
    return [...senders];
  }

  /** As `add`, for several kinds at once. */
  addAll(namespace: string, kinds: [KindName, RecordSet[]][]): void {
    this.makeRoom(sizeOfAll(kinds.flatMap(([, recordSets]) => recordSets)));
    for (const [kind, recordSets] of kinds) this.add(kind, namespace, recordSets);
  }

  noteRefused(kind: AccountName, namespace: string, refused: Refused): void {
    // Outside a capture, an export that was turned away casts doubt until a reset, whether or not it comes again.
    this.ledger.noteRefused(namespace, kind, { ...refused, isExpectedAgain: false }, this.clock.now());
    for (const capture of this.captures.watching(namespace)) capture.noteRefused(kind, refused);
  }

  /** The unexpired records that a namespace reaches. */
  within(namespace: string): Source {
    return {
      snapshot: (kind, traceId) => {
        this.sweep();
        const batches = traceId === undefined ? this.batches[kind] : this.holding(kind, traceId);
        return namespace === "" ? batches.slice() : batches.filter((batch) => batch.namespace === namespace);
      },
      subscribe: (kind, listener) => {
        this.emitter.on(topic(kind, namespace), listener);
        return () => this.emitter.off(topic(kind, namespace), listener);
      },
      accounts: () => {
        this.sweep();
        return this.ledger.read(namespace);
      },
      graph: () => (this.graph ??= new SpanGraph()),
    };
  }

  countSubscribers(namespace: string): number {
    const topics = namespace === "" ? this.emitter.eventNames() : ALL_KINDS.map((kind) => topic(kind, namespace));
    const inCaptures = this.captures.list(namespace).reduce((sum, { waiting }) => sum + waiting, 0);
    return topics.reduce((sum, name) => sum + this.emitter.listenerCount(name), inCaptures);
  }

  reset(kind: KindName, namespace: string): void {
    this.batches[kind] = this.batches[kind].filter((batch) => {
      batch.wasReset = reaches(namespace, batch.namespace);
      if (batch.wasReset) this.remove(kind, batch);
      return !batch.wasReset;
    });
    if (isTraced(kind)) this.traces[kind].dropThrough((this.batches[kind].at(0)?.sequence ?? Infinity) - 1);
    this.ledger.reset(namespace, kind);
    this.expired.reset(kind, namespace);
    if (kind === "metrics") this.series.reset(namespace);
  }

  /** To be called every second or so. It frees whatever has had its time. */
  cleanUp(): void {
    this.sweep();
    this.captures.sweep();
    this.deliveries.sweep();
    this.probes.sweep();
    this.calls.sweep(this.clock.now());
  }

  /** Frees what has expired. Batches expire in the order that they came, so it looks only at those. */
  sweep(): void {
    const now = this.clock.now();
    for (const kind of ALL_KINDS) {
      const batches = this.batches[kind];
      let expired = 0;
      for (; expired < batches.length && batches[expired].expiresAt <= now; expired++) {
        const batch = batches[expired];
        this.remove(kind, batch);
        this.ledger.open(batch.namespace, kind).expired += batch.records.count;
        this.expired.add(kind, batch);
        if (isTraced(kind))
          this.traces[kind].dropThrough(batch.sequence, (hash) => this.expired.addTrace(kind, hash, batch));
      }
      if (expired > 0) batches.splice(0, expired);
    }
  }

  private index(signal: SignalName, batch: Batch, sentAt: number): Exporter[] {
    if (isTraced(signal)) this.traces[signal].add(batch);
    const temporalities = signal === "metrics" ? temporalitiesIn(new Cursor(batch.records.bytes), batch.records) : 0;
    const runs = this.exporters.observe(signal, batch, { temporalities, sentAt });
    if (signal === "spans") this.calls.sample(batch, runs);
    const exporters = runs.map(({ exporter }) => exporter);
    if (signal === "metrics")
      this.series.arrive(batch, { exporters, hasDeltas: (temporalities & Temporality.Delta) !== 0 });
    return exporters;
  }

  /** The cached batches that may hold records of a trace. */
  private holding(kind: KindName, traceId: Buffer): Batch[] {
    const batches = this.batches[kind];
    if (!isTraced(kind)) return batches;
    return this.traces[kind].sequencesOf(hashOf(traceId)).flatMap((sequence) => {
      const batch = batches.at(lastAtMost(batches.length, (at) => batches[at].sequence, sequence));
      return batch?.sequence === sequence ? batch : [];
    });
  }

  private cachedAfter(sequence: number, kind: KindName): Batch[] {
    const batches = this.batches[kind];
    const before = lastAtMost(batches.length, (at) => batches[at].sequence, sequence);
    return batches.slice(batches.at(before) !== undefined && batches[before].sequence > sequence ? before : before + 1);
  }

  private remove(kind: KindName, batch: Batch): void {
    this.sizeBytes -= batch.sizeBytes;
    if (isSignalName(kind)) this.captures.leave(kind, batch);
    this.series.leave(batch);
    if (this.graph?.forget(batch)) this.graph = undefined;
  }

  /** Refuses rather than evicts: were acknowledged data dropped, a test that asserts absence would pass wrongly. */
  private makeRoom(neededBytes: number): void {
    const { cacheMaxBytes } = this.options;
    const fits = (): boolean =>
      this.sizeBytes + this.reservedBytes + this.captures.sizeBytes + neededBytes <= cacheMaxBytes;
    if (!fits()) this.sweep();
    if (fits()) return;
    const limit = `--cache-max-bytes ${cacheMaxBytes}`;
    if (neededBytes > cacheMaxBytes) {
      throw new Refusal("too-large", `The export needs ${neededBytes} bytes, more than the whole cache (${limit}).`);
    }
    const held =
      this.captures.sizeBytes > 0 ? ` Open captures hold ${this.captures.sizeBytes} bytes of it: close them.` : "";
    const message = `The cache is full (${limit}). Retry once records have expired, reset it, or raise the limit.${held}`;
    throw new Refusal("unavailable", message, { retryAfterMs: RETRY_WHEN_FULL_MS });
  }
}

function sizeOfAll(recordSets: RecordSet[]): number {
  return recordSets.reduce((sum, recordSet) => sum + sizeOf(recordSet), 0);
}

function topic(kind: KindName, namespace: string): string {
  return namespace === "" ? kind : `${kind}/${namespace}`;
}
