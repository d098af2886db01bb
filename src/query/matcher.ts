import type { Batch } from "../store/store";
import type { Condition } from "./condition";
import type { Pacer } from "./pacer";
import { type Predicate, predicateOf, Probe } from "./predicate";
import { type Sieve, sieveOf } from "./sieve";

/** One record in the store. */
export interface Hit {
  readonly batch: Batch;
  readonly index: number;
}

/** Finds a query's matches. Its methods yield `undefined` now and then, when other requests are due a turn. */
export interface Matcher {
  /** Takes note of batches before any is judged, for a matcher that needs to. */
  learn(batches: Batch[]): Iterable<undefined>;
  /** The matches in one batch that it has learnt of. */
  matchesIn(batch: Batch): Iterable<Hit | undefined>;
  /** The records that match now that this batch has come, and did not before. */
  matchesUpon(batch: Batch): Iterable<Hit | undefined>;
}

/** Reading the clock costs as much as reading a small record, so it is read once in this many. */
export const RECORDS_PER_GLANCE = 32;

/** For conditions that each record decides alone. */
export class RecordMatcher implements Matcher {
  private readonly predicate: Predicate;
  private readonly sieve: Sieve;

  constructor(
    condition: Condition,
    private readonly pacer: Pacer,
  ) {
    this.predicate = predicateOf(condition);
    this.sieve = sieveOf(condition);
  }

  learn(): undefined[] {
    return [];
  }

  *matchesIn(batch: Batch): Generator<Hit | undefined> {
    const records = batch.searchable;
    if (this.pacer.isDue) yield;
    if (!this.sieve(records.bytes)) return;
    const probe = new Probe(records);
    for (let index = 0; index < records.count; index++) {
      if (probe.test(this.predicate, index)) yield { batch, index };
      if ((index + 1) % RECORDS_PER_GLANCE === 0 && this.pacer.isDue) yield;
    }
  }

  matchesUpon(batch: Batch): Iterable<Hit | undefined> {
    return this.matchesIn(batch);
  }
}
