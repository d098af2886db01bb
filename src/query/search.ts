import { flatSize } from "../intake/otlp/flat";
import type { Batch, Hit } from "../store/batch";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { type Condition, mentionsRelatives, negatesRelatives } from "./condition";
import { type Caller, Feed, sourceOf } from "./feed";
import { withInjectedRoot } from "./injected-root";
import { type Matcher, RecordMatcher } from "./matcher";
import { Pacer } from "./pacer";
import { RelativesMatcher } from "./relatives";
import type { Query } from "./request";

/** Few enough that whoever encodes them, as JSON too, holds up nobody for long. */
const MAX_HITS_PER_CHUNK = 64;
const MAX_BYTES_PER_CHUNK = 128 * 1024;

/** Narrows which part of the cache a search begins with. Arrivals are not affected. */
export interface Window {
  /** Only the batches with a later sequence. */
  after?: number;
  /** Only this many matches, the newest. */
  last?: number;
}

export interface SearchOptions extends Window {
  /** A record that it could once see counts to the end, as a relative too, though it expires or is reset meanwhile. */
  keepsAll?: boolean;
  /** What to search, in place of all that the caller can see. */
  source?: Source;
  /** A last test, of the records that fit the conditions. */
  accepts?: (hit: Hit) => boolean;
}

/**
 * One run of a query: the cache, oldest first, then arrivals, until the take or the deadline. A record counts as
 * cached if it was unexpired when the search first could see it, however long the search takes to reach it.
 */
export class Search {
  matched = 0;
  seen = 0;
  /** The sequence up to which it has read. A later search can pass it as `after`. */
  cursor = 0;
  /** What the search knows of traces, if its conditions ask about relatives. */
  relatives: RelativesMatcher | undefined;
  readonly source: Source;
  readonly query: Query;
  private feed: Feed | undefined;
  private matcher: Matcher | undefined;
  private readonly pacer = new Pacer();
  private readonly condition: Condition;

  constructor(
    readonly store: Store,
    query: Query,
    readonly caller: Caller,
    private readonly options: SearchOptions = {},
  ) {
    caller.capture?.throwUnlessSees(query.kind.name);
    const parentId = caller.capture?.context?.spanId;
    this.query = parentId
      ? { ...query, conditions: query.conditions.map((one) => withInjectedRoot(one, parentId)) }
      : query;
    this.source = options.source ?? sourceOf(store, caller);
    this.condition = { kind: "and", members: this.query.conditions };
  }

  /** The matches in small chunks, each the moment it is found. Leaving the loop early frees everything. */
  chunks(): AsyncGenerator<Hit[]> {
    return this.read(undefined);
  }

  /** The matches that it has not given yet, among the batches up to this sequence. It never waits. Call `close` at the end. */
  chunksThrough(sequence: number): AsyncGenerator<Hit[]> {
    return this.read(sequence);
  }

  close(): void {
    this.feed?.close();
  }

  hasRead({ sequence }: Batch): boolean {
    return sequence > (this.options.after ?? 0) && sequence <= this.cursor;
  }

  private async *read(through: number | undefined): AsyncGenerator<Hit[]> {
    const { store, source, query, caller, pacer } = this;
    if (query.take === 0) return;
    this.feed ??= new Feed(source, query, caller);
    const { feed } = this;
    try {
      pacer.restart();
      if (this.matcher === undefined) {
        this.cursor = store.lastSequence;
        const cached =
          query.durationMs > 0 && negatesRelatives(this.condition) ? await this.atDeadline(feed) : feed.cached;
        this.matcher = this.createMatcher();
        yield* this.deliver(this.inCache(this.matcher, cached), feed);
        feed.cached.length = 0;
      }
      while (this.matched < query.take && (through === undefined || feed.hasArrivalThrough(through))) {
        const wasIdle = feed.isIdle;
        const batch = await feed.next();
        if (batch === undefined) return;
        if (wasIdle) pacer.restart();
        this.cursor = batch.sequence;
        this.seen += batch.records.count;
        yield* this.deliver(this.matcher.matchesUpon(batch), feed);
      }
    } finally {
      if (through === undefined) feed.close();
    }
  }

  private createMatcher(): Matcher {
    if (!mentionsRelatives(this.condition)) return new RecordMatcher(this.condition, this.pacer);
    this.relatives = new RelativesMatcher(this.condition, {
      graph: () => this.source.graph(),
      pace: this.pacer,
      keepsAll: this.options.keepsAll ?? this.caller.capture !== undefined,
    });
    return this.relatives;
  }

  /** That a span has no such relative is not known while one may still come. So this waits, and gives what is cached then. */
  private async atDeadline(feed: Feed): Promise<Batch[]> {
    feed.cached.length = 0;
    let arrival = await feed.next();
    while (arrival !== undefined) arrival = await feed.next();
    this.cursor = this.store.lastSequence;
    return this.source.snapshot("spans");
  }

  private *inCache(matcher: Matcher, cached: Batch[]): Generator<Hit | undefined> {
    const { after = 0, last } = this.options;
    yield* matcher.learn(cached);
    const read = (batch: Batch): Iterable<Hit | undefined> => {
      if (batch.sequence <= after) return [];
      this.seen += batch.records.count;
      return matcher.matchesIn(batch);
    };
    if (last === undefined) {
      for (const batch of cached) yield* read(batch);
      return;
    }
    const newestFirst: Hit[][] = [];
    for (let at = cached.length - 1, found = 0; at >= 0 && found < last; at--) {
      const hits: Hit[] = [];
      for (const hit of read(cached[at])) {
        if (hit === undefined) yield;
        else hits.push(hit);
      }
      newestFirst.push(hits.slice(-(last - found)));
      found += hits.length;
    }
    for (const hits of newestFirst.reverse()) yield* hits;
  }

  /** Gathers hits into chunks, stops at the take, and pauses now and then for other requests. */
  private async *deliver(hits: Iterable<Hit | undefined>, feed: Feed): AsyncGenerator<Hit[]> {
    let chunk: Hit[] = [];
    let chunkBytes = 0;
    for (const hit of hits) {
      if (hit !== undefined) {
        if (this.options.accepts?.(hit) === false) continue;
        chunk.push(hit);
        this.matched++;
        if (this.matched === this.query.take) break;
        chunkBytes += flatSize(hit.batch.records, hit.index);
        if (chunk.length < MAX_HITS_PER_CHUNK && chunkBytes < MAX_BYTES_PER_CHUNK) continue;
      }
      if (chunk.length > 0) yield* handOver(chunk, feed);
      chunk = [];
      chunkBytes = 0;
      if (this.pacer.isDue) await this.pacer.pause();
      feed.throwIfFailed();
    }
    if (chunk.length > 0) yield* handOver(chunk, feed);
    if (this.matched < this.query.take) feed.throwIfFailed();
  }
}

function* handOver(chunk: Hit[], feed: Feed): Generator<Hit[]> {
  feed.blockedSince = performance.now();
  yield chunk;
  feed.blockedSince = Infinity;
}
