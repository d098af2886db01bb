import { Cursor } from "../../codec/wire/cursor";
import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import type { Batch, Hit } from "../batch";
import { dropOldest, entryIn } from "../containers";
import { endOf } from "../record-times";
import { idAt, readLinks, readSpanRef } from "../span-facts";
import { hashOf, isTraced, TRACE_ID, type TracedSignal } from "../trace-ids";
import type { CaptureStore } from "./capture";
import { LinkedTraces, type LinkedTracesHost } from "./linked-traces";
import type { Owner } from "./owner";

const MAX_FORGOTTEN = 10_000;

/** What routing needs of the store. */
export interface RouterHost extends Pick<LinkedTracesHost, "holding"> {
  noteLink(traceHash: number, batch: Batch): void;
  /** Gives a capture these records of a batch. */
  give(capture: CaptureStore, signal: SignalName, batch: Batch, indexes: number[]): void;
}

type Shares = Map<Batch, { signal: TracedSignal; indexes: number[] }>;

/** Decides which captures see each record. A record costs one look-up, however many traced captures are open. */
export class RecordRouter {
  private readonly owners = new Map<string, Owner>();
  private readonly open = new Map<Owner, CaptureStore>();
  /** How many owners have each hash of a trace id. It spares most records the making of a string. */
  private readonly ownerHashes = new Map<number, number>();
  /** The trace ids of captures that closed too long ago to have an owner. */
  private readonly forgotten = new Set<string>();
  private readonly linkedByNamespace = new Map<string, LinkedTraces>();
  private readonly untraced = new Set<CaptureStore>();
  /** What the batch being routed has brought each owner, from that batch and from earlier ones. */
  private readonly shares = new Map<Owner, Shares>();

  constructor(private readonly host: RouterHost) {}

  add(capture: CaptureStore): void {
    const { owner } = capture;
    if (owner === undefined) {
      this.untraced.add(capture);
      return;
    }
    this.owners.set(owner.traceId, owner);
    this.open.set(owner, capture);
    this.countHash(owner, 1);
  }

  /** The capture gets no more records. Its owner goes on hearing of them, until it is forgotten. */
  close(capture: CaptureStore): void {
    this.untraced.delete(capture);
    if (capture.owner !== undefined) this.open.delete(capture.owner);
  }

  forget(owner: Owner): void {
    owner.onRecords = undefined;
    this.owners.delete(owner.traceId);
    this.countHash(owner, -1);
    this.forgotten.add(owner.traceId);
    dropOldest(this.forgotten, MAX_FORGOTTEN);
    const linked = this.linkedByNamespace.get(owner.namespace);
    linked?.forget(owner);
    if (linked?.isEmpty) this.linkedByNamespace.delete(owner.namespace);
  }

  isCaptureTrace(traceId: string): boolean {
    return this.owners.has(traceId) || this.forgotten.has(traceId);
  }

  /** Whether a record is in no capture's trace, nor under a span that links to one. */
  isUnowned(signal: SignalName, { batch, index }: Hit): boolean {
    if (!isTraced(signal)) return true;
    const ref = readSpanRef(signal, batch.records, index);
    if (this.isCaptureTrace(ref.traceId)) return false;
    return !this.linkedReaching(batch).some((linked) => linked.isOwned(ref));
  }

  route(signal: SignalName, batch: Batch): void {
    if (this.untraced.size > 0) this.routeByTime(signal, batch);
    if (this.owners.size === 0 || !isTraced(signal)) return;
    this.routeByTrace(signal, batch);
    if (signal === "spans") this.routeByLinks(batch);
    for (const linked of this.linkedReaching(batch)) linked.settle();
    this.handOut();
  }

  private routeByTrace(signal: TracedSignal, batch: Batch): void {
    const { records } = batch;
    const cursor = new Cursor(records.bytes);
    const following = this.linkedReaching(batch);
    for (let index = 0; index < records.count; index++) {
      cursor.find(TRACE_ID[signal], records.start(index), records.end(index));
      if (following.length === 0 && !this.ownerHashes.has(hashOf(records.bytes, cursor.start, cursor.end))) continue;
      const traceId = idAt(cursor);
      const owner = this.owners.get(traceId);
      if (owner !== undefined) this.share(owner, signal, { batch, index });
      for (const linked of following) linked.noteRecord(signal, traceId, { batch, index });
    }
  }

  private routeByLinks(batch: Batch): void {
    const { records } = batch;
    const cursor = new Cursor(records.bytes);
    for (let index = 0; index < records.count; index++) {
      const links = readLinks(cursor, records, index);
      if (links.length === 0) continue;
      const linker = readSpanRef("spans", records, index);
      for (const target of links.filter(({ traceId }) => traceId !== linker.traceId)) {
        // The trace that it names may be followed only later, and this batch must be found then.
        this.host.noteLink(hashOfId(target.traceId), batch);
        const owner = this.owners.get(target.traceId);
        if (owner !== undefined && reaches(owner.namespace, batch.namespace)) this.followLinksIn(owner.namespace);
        for (const linked of this.linkedReaching(batch)) linked.noteLink(linker, target, batch);
      }
    }
  }

  private followLinksIn(namespace: string): void {
    entryIn(this.linkedByNamespace, namespace, () => {
      return new LinkedTraces(namespace, {
        holding: (signal, traceId) => this.host.holding(signal, traceId),
        ownerOf: (traceId) => this.owners.get(traceId),
        give: (owner, signal, hit) => this.share(owner, signal, hit),
      });
    });
  }

  private linkedReaching({ namespace }: Batch): LinkedTraces[] {
    if (this.linkedByNamespace.size === 0) return [];
    return (namespace === "" ? [""] : ["", namespace]).flatMap((name) => this.linkedByNamespace.get(name) ?? []);
  }

  private share(owner: Owner, signal: TracedSignal, { batch, index }: Hit): void {
    const isWanted = this.open.has(owner) || owner.onRecords !== undefined;
    if (!isWanted || !reaches(owner.namespace, batch.namespace)) return;
    const byBatch = entryIn(this.shares, owner, (): Shares => new Map());
    entryIn(byBatch, batch, () => ({ signal, indexes: [] as number[] })).indexes.push(index);
  }

  private handOut(): void {
    if (this.shares.size === 0) return;
    const shares = [...this.shares];
    this.shares.clear();
    for (const [owner, byBatch] of shares) {
      const capture = this.open.get(owner);
      for (const [batch, { signal, indexes }] of byBatch) {
        indexes.sort((a, b) => a - b);
        if (capture !== undefined) this.host.give(capture, signal, batch, indexes);
        owner.onRecords?.(signal, batch, indexes);
      }
    }
  }

  private routeByTime(signal: SignalName, batch: Batch): void {
    const { searchable } = batch;
    const cursor = new Cursor(searchable.bytes);
    const all = Array.from({ length: searchable.count }, (_, index) => index);
    // A record that tells no time may well be new.
    const ends = all.map((index) => endOf(signal, cursor, searchable, index) || Infinity);
    for (const capture of this.untraced) {
      if (!reaches(capture.options.namespace, batch.namespace)) continue;
      const indexes = all.filter((index) => ends[index] >= capture.beganMs);
      capture.leftOut[signal] += all.length - indexes.length;
      if (indexes.length > 0) this.host.give(capture, signal, batch, indexes);
    }
  }

  private countHash({ traceId }: Owner, change: number): void {
    const hash = hashOfId(traceId);
    const count = (this.ownerHashes.get(hash) ?? 0) + change;
    if (count > 0) this.ownerHashes.set(hash, count);
    else this.ownerHashes.delete(hash);
  }
}

function hashOfId(traceId: string): number {
  return hashOf(Buffer.from(traceId, "latin1"));
}
