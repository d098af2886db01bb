import { SIGNALS } from "../intake/otlp/signals";
import type { Batch } from "../store/store";
import { Cursor } from "../codec/wire/cursor";
import { fieldOf } from "../codec/wire/layout";
import type { Condition } from "./condition";
import { Family, type Member } from "./family";
import { type Hit, type Matcher, RECORDS_PER_GLANCE } from "./matcher";
import type { Pacer } from "./pacer";

const [TRACE_ID, SPAN_ID, PARENT_ID] = ["trace_id", "span_id", "parent_span_id"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);

interface Kin extends Member {
  readonly family: Family;
  readonly familyKey: string;
}

/**
 * For conditions on a span's relatives. Children usually arrive before their parents, so a span that does not
 * match is judged again whenever its trace grows. It is returned once at most.
 */
export class FamilyMatcher implements Matcher {
  private readonly families = new Map<string, Family>();
  /** In order of arrival. */
  private readonly byBatch = new Map<Batch, Kin[]>();

  constructor(
    private readonly condition: Condition,
    private readonly pacer: Pacer,
  ) {}

  *learn(batches: Batch[]): Generator<undefined> {
    for (const batch of batches) {
      const cursor = new Cursor(batch.searchable.bytes);
      const spans: Kin[] = [];
      this.byBatch.set(batch, spans);
      for (let index = 0; index < batch.searchable.count; index++) {
        spans.push(this.adopt(cursor, batch, index));
        if (index % RECORDS_PER_GLANCE === 0 && this.pacer.isDue) yield;
      }
    }
  }

  matchesIn(batch: Batch): Iterable<Hit | undefined> {
    return this.judge(this.byBatch.get(batch) ?? []);
  }

  *matchesUpon(batch: Batch): Generator<Hit | undefined> {
    const now = batch.arrivedAt;
    yield* this.forgetExpired(now);
    yield* this.learn([batch]);
    const grown = new Set(this.byBatch.get(batch)?.map((span) => span.family));
    for (const family of grown) family.retain((span) => span.batch === batch || isCached(span.batch, now));
    const spans = [...grown].flatMap((family) => family.members as Kin[]).filter((span) => !span.wasReturned);
    yield* this.judge(spans.sort((a, b) => a.batch.sequence - b.batch.sequence || a.index - b.index));
  }

  /** A span that it has learnt of, with its family. */
  lookUp({ batch, index }: Hit): Kin | undefined {
    return this.byBatch.get(batch)?.[index];
  }

  private *judge(spans: Kin[]): Generator<Hit | undefined> {
    for (const [position, span] of spans.entries()) {
      span.wasReturned = span.family.satisfies(span, this.condition);
      if (span.wasReturned) yield span;
      if (position % RECORDS_PER_GLANCE === 0 && this.pacer.isDue) yield;
    }
  }

  private adopt(cursor: Cursor, batch: Batch, index: number): Kin {
    const read = (number: number): string => {
      const { start, end } = cursor.find(number, batch.searchable.start(index), batch.searchable.end(index));
      return cursor.bytes.toString("base64", start, end);
    };
    // Tests that run side by side may well use the same fixed ids, so a trace never spans namespaces.
    const familyKey = `${read(TRACE_ID)} ${batch.namespace}`;
    const [id, parentId] = [read(SPAN_ID), read(PARENT_ID)];
    const family = this.families.get(familyKey) ?? new Family();
    const span = {
      batch,
      index,
      id,
      parentId: cursor.isAllZero() ? undefined : parentId,
      wasReturned: false,
      family,
      familyKey,
    };
    this.families.set(familyKey, family);
    family.add(span);
    return span;
  }

  /** Keeps a stream that runs for hours from outgrowing the cache. */
  private *forgetExpired(now: number): Generator<undefined> {
    const shrunk = new Map<string, Family>();
    for (const [batch, spans] of this.byBatch) {
      if (isCached(batch, now)) break;
      this.byBatch.delete(batch);
      for (const { familyKey, family } of spans) shrunk.set(familyKey, family);
      if (this.pacer.isDue) yield;
    }
    for (const [key, family] of shrunk) {
      family.retain((span) => isCached(span.batch, now));
      if (family.members.length === 0) this.families.delete(key);
    }
  }
}

function isCached(batch: Batch, now: number): boolean {
  return batch.expiresAt > now && !batch.wasReset;
}
