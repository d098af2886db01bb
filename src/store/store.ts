import { EventEmitter } from "node:events";
import { reaches } from "../common/api/namespace";
import { ALL_SIGNALS, perSignal, type SignalName } from "../common/api/signals";
import type { Parcel } from "../intake/otlp/read-export";
import { Refusal } from "../common/refusal";
import { Ledger } from "./ledger";

/** The objects that hold a batch, as measured on Node 20. It dwarfs a batch of one small record. */
const BATCH_OVERHEAD_BYTES = 500;

export interface Batch extends Parcel {
  readonly namespace: string;
  /** Rises with each batch, also across restarts. */
  readonly sequence: number;
  /** On the clock of `performance.now()`. */
  readonly arrivedAt: number;
  readonly expiresAt: number;
  readonly sizeBytes: number;
  wasReset: boolean;
}

export interface StoreOptions {
  cacheExpirationMs: number;
  cacheMaxBytes: number;
}

/** The cache of every signal and namespace, oldest first, and the emitter that tells queries of each new batch. */
export class Store {
  readonly ledger = new Ledger();
  private readonly batches = perSignal((): Batch[] => []);
  private readonly emitter = new EventEmitter<Record<string, [Batch]>>().setMaxListeners(0);
  private sizeBytes = 0;
  private sequence = Date.now() * 1000;

  constructor(readonly options: StoreOptions) {}

  get lastSequence(): number {
    return this.sequence;
  }

  /** Stores all the parcels or, if they do not fit, none. Queries can see them by the time it returns. */
  add(signal: SignalName, namespace: string, parcels: Parcel[]): void {
    this.makeRoom(parcels.reduce((sum, parcel) => sum + sizeOf(parcel), 0));
    const arrivedAt = performance.now();
    const expiresAt = arrivedAt + this.options.cacheExpirationMs;
    for (const parcel of parcels) {
      const { records, searchable } = parcel;
      const [sequence, sizeBytes] = [++this.sequence, sizeOf(parcel)];
      const batch = { records, searchable, namespace, sequence, arrivedAt, expiresAt, sizeBytes, wasReset: false };
      this.batches[signal].push(batch);
      this.sizeBytes += sizeBytes;
      this.ledger.open(namespace, signal).received += records.count;
      this.emitter.emit(topic(signal, ""), batch);
      if (namespace !== "") this.emitter.emit(topic(signal, namespace), batch);
    }
  }

  /** The unexpired batches that a namespace reaches, oldest first, in an array of the caller's own. */
  snapshot(signal: SignalName, namespace: string): Batch[] {
    this.sweep();
    const batches = this.batches[signal];
    return namespace === "" ? batches.slice() : batches.filter((batch) => batch.namespace === namespace);
  }

  /** Returns the function that unsubscribes. */
  subscribe(signal: SignalName, namespace: string, listener: (batch: Batch) => void): () => void {
    this.emitter.on(topic(signal, namespace), listener);
    return () => this.emitter.off(topic(signal, namespace), listener);
  }

  countSubscribers(namespace: string): number {
    const topics = namespace === "" ? this.emitter.eventNames() : ALL_SIGNALS.map((signal) => topic(signal, namespace));
    return topics.reduce((sum, name) => sum + this.emitter.listenerCount(name), 0);
  }

  reset(signal: SignalName, namespace: string): void {
    this.batches[signal] = this.batches[signal].filter((batch) => {
      batch.wasReset = reaches(namespace, batch.namespace);
      if (batch.wasReset) this.sizeBytes -= batch.sizeBytes;
      return !batch.wasReset;
    });
    this.ledger.reset(namespace, signal);
  }

  /** Frees what has expired. Batches expire in the order that they came, so it looks only at those. */
  sweep(): void {
    const now = performance.now();
    for (const signal of ALL_SIGNALS) {
      const batches = this.batches[signal];
      let expired = 0;
      for (; expired < batches.length && batches[expired].expiresAt <= now; expired++) {
        const { namespace, records, sizeBytes } = batches[expired];
        this.sizeBytes -= sizeBytes;
        this.ledger.open(namespace, signal).expired += records.count;
      }
      if (expired > 0) batches.splice(0, expired);
    }
  }

  /** Refuses rather than evicts: were acknowledged data dropped, a test that asserts absence would pass wrongly. */
  private makeRoom(neededBytes: number): void {
    const { cacheMaxBytes } = this.options;
    if (this.sizeBytes + neededBytes > cacheMaxBytes) this.sweep();
    if (this.sizeBytes + neededBytes <= cacheMaxBytes) return;
    const limit = `--cache-max-bytes ${cacheMaxBytes}`;
    if (neededBytes > cacheMaxBytes) {
      throw new Refusal("too-large", `The export needs ${neededBytes} bytes, more than the whole cache (${limit}).`);
    }
    const message = `The cache is full (${limit}). Retry once records have expired, reset it, or raise the limit.`;
    throw new Refusal("unavailable", message, { retryAfterMs: 1000 });
  }
}

function topic(signal: SignalName, namespace: string): string {
  return namespace === "" ? signal : `${signal}/${namespace}`;
}

function sizeOf({ records, searchable }: Parcel): number {
  return BATCH_OVERHEAD_BYTES + records.sizeBytes + (searchable === records ? 0 : searchable.sizeBytes);
}
