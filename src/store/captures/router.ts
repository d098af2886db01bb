import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { reaches } from "../../common/api/namespace";
import type { SignalName } from "../../common/api/signals";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Batch } from "../batch";
import { endOf } from "../record-times";
import { hashOf, isTraced, PARENT_ID, TRACE_ID, TRACED_SIGNALS, type TracedSignal, traceIdOf } from "../trace-ids";
import type { Capture } from "./capture";

const LINKS = fieldOf(SIGNALS.spans.searchable, "links");
const LINK_TRACE_ID = 1;

/** What routing needs of the store. */
export interface RouterHost {
  /** The cached batches that may hold a trace, or a root that links to it. */
  holding(signal: TracedSignal, traceId: Buffer): Batch[];
  noteLink(traceHash: number, batch: Batch): void;
  /** Gives a capture these records of a batch, or all of them. */
  give(capture: Capture, signal: SignalName, batch: Batch, indexes?: number[]): void;
}

/** Decides which captures see each record. A record costs one look-up, however many traced captures are open. */
export class Router {
  private readonly byTraceHash = new Map<number, Capture[]>();
  private readonly untraced = new Set<Capture>();

  constructor(private readonly host: RouterHost) {}

  add(capture: Capture): void {
    if (capture.context === undefined) this.untraced.add(capture);
    else this.follow(capture, capture.context.traceId);
  }

  remove(capture: Capture): void {
    this.untraced.delete(capture);
    for (const traceId of capture.traces) {
      const hash = hashOf(Buffer.from(traceId, "hex"));
      const others = this.byTraceHash.get(hash)?.filter((other) => other !== capture) ?? [];
      if (others.length > 0) this.byTraceHash.set(hash, others);
      else this.byTraceHash.delete(hash);
    }
  }

  route(signal: SignalName, batch: Batch): void {
    if (this.untraced.size > 0) this.routeByTime(signal, batch);
    if (this.byTraceHash.size === 0 || !isTraced(signal)) return;
    this.routeByTrace(signal, batch);
    if (signal !== "spans") return;
    const links: [linked: Buffer, own: Buffer][] = [];
    eachLinkOfRoots(batch, (linked, own) => links.push([linked, own]));
    for (const [linked] of links) this.host.noteLink(hashOf(linked), batch);
    for (const [linked, own] of links) for (const capture of this.following(linked, batch)) this.adopt(capture, own);
  }

  private following(traceId: Buffer, { namespace }: Batch): Capture[] {
    const hex = traceId.toString("hex");
    const captures = this.byTraceHash.get(hashOf(traceId)) ?? [];
    return captures.filter((capture) => capture.traces.has(hex) && reaches(capture.options.namespace, namespace));
  }

  private follow(capture: Capture, traceId: Buffer): void {
    capture.traces.add(traceId.toString("hex"));
    const others = this.byTraceHash.get(hashOf(traceId)) ?? [];
    if (!others.includes(capture)) this.byTraceHash.set(hashOf(traceId), [...others, capture]);
  }

  private routeByTrace(signal: TracedSignal, batch: Batch): void {
    const { records } = batch;
    const cursor = new Cursor(records.bytes);
    const shares = new Map<Capture, number[]>();
    for (let index = 0; index < records.count; index++) {
      cursor.find(TRACE_ID[signal], records.start(index), records.end(index));
      if (!this.byTraceHash.has(hashOf(records.bytes, cursor.start, cursor.end))) continue;
      for (const capture of this.following(cursor.slice(), batch))
        if (shares.get(capture)?.push(index) === undefined) shares.set(capture, [index]);
    }
    for (const [capture, indexes] of shares) this.host.give(capture, signal, batch, indexes);
  }

  /** A consumer's root ends last, so the rest of its trace is fetched from the cache, with what links to it in turn. */
  private adopt(capture: Capture, first: Buffer): void {
    const queue = [first];
    for (const traceId of queue) {
      if (capture.traces.has(traceId.toString("hex")) || !traceId.some(Boolean)) continue;
      this.follow(capture, traceId);
      for (const signal of TRACED_SIGNALS) {
        for (const batch of this.host.holding(signal, traceId)) {
          if (!reaches(capture.options.namespace, batch.namespace)) continue;
          const indexes = indexesOf(batch, (index) => traceIdOf(signal, batch.records, index).equals(traceId));
          if (indexes.length > 0) this.host.give(capture, signal, batch, indexes);
          if (signal === "spans") eachLinkOfRoots(batch, (linked, own) => linked.equals(traceId) && queue.push(own));
        }
      }
    }
  }

  private routeByTime(signal: SignalName, batch: Batch): void {
    const { searchable } = batch;
    const cursor = new Cursor(searchable.bytes);
    // A record that tells no time may well be new.
    const ends = Array.from(
      { length: searchable.count },
      (_, index) => endOf(signal, cursor, searchable, index) || Infinity,
    );
    const [earliest, latest] = [Math.min, Math.max].map((pick) => ends.reduce((a, b) => pick(a, b)));
    for (const capture of this.untraced) {
      if (!reaches(capture.options.namespace, batch.namespace)) continue;
      const { beganMs } = capture;
      const indexes =
        earliest >= beganMs ? undefined : latest < beganMs ? [] : indexesOf(batch, (index) => ends[index] >= beganMs);
      capture.leftOut[signal] += ends.length - (indexes ?? ends).length;
      if (indexes?.length !== 0) this.host.give(capture, signal, batch, indexes);
    }
  }
}

function indexesOf({ records }: Batch, keep: (index: number) => boolean): number[] {
  return Array.from({ length: records.count }, (_, index) => index).filter(keep);
}

function eachLinkOfRoots({ records }: Batch, visit: (linkedTraceId: Buffer, ownTraceId: Buffer) => unknown): void {
  const cursor = new Cursor(records.bytes);
  for (let index = 0; index < records.count; index++) {
    const end = records.end(index);
    if (!cursor.find(PARENT_ID, records.start(index), end).isAllZero()) continue;
    for (let at = records.start(index); cursor.seek(LINKS.number, at, end);) {
      at = cursor.end;
      visit(cursor.find(LINK_TRACE_ID, cursor.start, at).slice(), traceIdOf("spans", records, index));
    }
  }
}
