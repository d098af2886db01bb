import { Cursor } from "../codec/wire/cursor";
import { type Batch, type Hit, lastAtMost } from "./batch";
import { hashOf, PARENT_ID, SPAN_ID, TRACE_ID } from "./trace-ids";

export const NONE = -1;

/** The columns of a span, and of an id. */
const enum Span {
  Id,
  ParentId,
  NextWithId,
  NextSibling,
}
const enum Id {
  Key,
  OtherKey,
  LastSpan,
  LastChild,
}
const WIDTH = 4;

/** The hash table is doubled before it is two thirds full, since look-ups grow slow after that. */
const MIN_SLOTS_PER_ID = 1.5;
const GROWTH_FACTOR = 1.5;
/** An arbitrary odd number, by which the hash seeds of namespaces differ. */
const SEED_STEP = 0x9e37;

/**
 * Parents and children, shared by every query on relatives. Spans are numbered as they are added, and so are span
 * ids, each within its trace and namespace. Spans may come in any order, repeat an id, or form a cycle.
 *
 * It only grows, at about 50 bytes a span. Once much of it is gone from the cache, the store retires it for a new one.
 */
export class SpanGraph {
  isRetired = false;
  private spans: Int32Array = new Int32Array(64);
  private ids: Int32Array = new Int32Array(64);
  /** Open addressing. An id is known by 64 bits of hash, so among a million, two collide once in 30 million runs. */
  private slots = new Int32Array(32).fill(NONE);
  private spanCount = 0;
  private idCount = 0;
  private goneCount = 0;
  private readonly firstSpans = new Map<Batch, number>();
  private readonly batches: Batch[] = [];
  private readonly starts: number[] = [];
  private readonly namespaces = new Map<string, number>();

  /** The number of a batch's first span. The others follow it. It adds the batch if need be. */
  numberOf(batch: Batch): number {
    return this.firstSpans.get(batch) ?? this.add(batch);
  }

  hitOf(span: number): Hit {
    const position = lastAtMost(this.starts.length, (at) => this.starts[at], span);
    return { batch: this.batches[position], index: span - this.starts[position] };
  }

  idOf(span: number): number {
    return this.spans[span * WIDTH + Span.Id];
  }

  /** NONE for a root. */
  parentIdOf(span: number): number {
    return this.spans[span * WIDTH + Span.ParentId];
  }

  hasSpan(id: number): boolean {
    return this.ids[id * WIDTH + Id.LastSpan] !== NONE;
  }

  hasChildren(id: number): boolean {
    return this.ids[id * WIDTH + Id.LastChild] !== NONE;
  }

  /** Visits the spans that have this id. There is one, unless a sender repeats ids. */
  eachSpan(id: number, visit: (span: number) => void): void {
    if (id !== NONE) this.walk(this.ids[id * WIDTH + Id.LastSpan], Span.NextWithId, visit);
  }

  /** Visits the spans whose parent has this id. */
  eachChild(id: number, visit: (span: number) => void): void {
    if (id !== NONE) this.walk(this.ids[id * WIDTH + Id.LastChild], Span.NextSibling, visit);
  }

  /** Hears that a batch has left the cache. Returns whether it is now retired. */
  forget(batch: Batch): boolean {
    if (this.firstSpans.has(batch)) {
      this.goneCount += batch.records.count;
      this.isRetired ||= batch.wasReset || this.goneCount * 2 >= this.spanCount;
    }
    return this.isRetired;
  }

  private walk(first: number, next: Span, visit: (span: number) => void): void {
    for (let span = first; span !== NONE; span = this.spans[span * WIDTH + next]) visit(span);
  }

  private add(batch: Batch): number {
    const { records, namespace } = batch;
    const first = this.spanCount;
    this.firstSpans.set(batch, first);
    this.batches.push(batch);
    this.starts.push(first);
    // Tests that run side by side may well use the same fixed ids, so a trace never spans namespaces.
    const seed = this.namespaces.get(namespace) ?? this.namespaces.size * SEED_STEP;
    this.namespaces.set(namespace, seed);
    this.spanCount += records.count;
    this.spans = withRoom(this.spans, this.spanCount * WIDTH);
    const cursor = new Cursor(records.bytes);
    const hash = (from: number): number => hashOf(cursor.bytes, cursor.start, cursor.end, from);
    for (let index = 0; index < records.count; index++) {
      const start = records.start(index);
      const end = records.end(index);
      const span = first + index;
      cursor.find(TRACE_ID.spans, start, end);
      // Two hashes with unrelated seeds make the 64 bits. Each goes on from the trace id to the span id.
      const key = hash(seed << 5);
      const otherKey = hash(~seed << 7);
      cursor.find(SPAN_ID, start, end);
      this.link(span, this.intern(hash(key), hash(otherKey)), Span.Id, Span.NextWithId, Id.LastSpan);
      const parentId = cursor.find(PARENT_ID, start, end).isAllZero() ? NONE : this.intern(hash(key), hash(otherKey));
      this.link(span, parentId, Span.ParentId, Span.NextSibling, Id.LastChild);
    }
    return first;
  }

  private link(span: number, id: number, own: Span, next: Span, last: Id): void {
    this.spans[span * WIDTH + own] = id;
    if (id === NONE) return;
    this.spans[span * WIDTH + next] = this.ids[id * WIDTH + last];
    this.ids[id * WIDTH + last] = span;
  }

  private intern(key: number, otherKey: number): number {
    const slot = this.slotOf(key, otherKey);
    if (this.slots[slot] !== NONE) return this.slots[slot];
    const id = this.idCount++;
    this.slots[slot] = id;
    this.ids = withRoom(this.ids, this.idCount * WIDTH);
    const { ids } = this;
    ids[id * WIDTH + Id.Key] = key;
    ids[id * WIDTH + Id.OtherKey] = otherKey;
    ids[id * WIDTH + Id.LastSpan] = NONE;
    ids[id * WIDTH + Id.LastChild] = NONE;
    if (this.idCount * MIN_SLOTS_PER_ID > this.slots.length) {
      this.slots = new Int32Array(this.slots.length * 2).fill(NONE);
      for (let known = 0; known < this.idCount; known++)
        this.slots[this.slotOf(ids[known * WIDTH + Id.Key], ids[known * WIDTH + Id.OtherKey])] = known;
    }
    return id;
  }

  private slotOf(key: number, otherKey: number): number {
    const { slots, ids } = this;
    for (let slot = key & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      const id = slots[slot];
      if (id === NONE || (ids[id * WIDTH + Id.Key] === key && ids[id * WIDTH + Id.OtherKey] === otherKey)) return slot;
    }
  }
}

function withRoom(list: Int32Array, length: number): Int32Array {
  if (length <= list.length) return list;
  const grown = new Int32Array(Math.max(length, Math.ceil(list.length * GROWTH_FACTOR)));
  grown.set(list);
  return grown;
}
