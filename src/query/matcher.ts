import type { Batch, Hit } from "../store/batch";
import type { Condition } from "./condition";

import { type Predicate, predicateOf, Probe } from "./predicate";

/** Says when other work is due a turn. */
export interface Pace {
  readonly isDue: boolean;
}

/** For work that is too small to need turns, or that has nobody to take turns with. */
export const UNHURRIED: Pace = { isDue: false };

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

  constructor(
    condition: Condition,
    private readonly pace: Pace,
  ) {
    this.predicate = predicateOf(condition);
  }

  learn(): undefined[] {
    return [];
  }

  *matchesIn(batch: Batch): Generator<Hit | undefined> {
    const probe = new Probe(batch.searchable);
    const { count } = batch.searchable;
    for (let from = 0; from < count; from += RECORDS_PER_GLANCE) {
      if (this.pace.isDue) yield;
      const to = Math.min(from + RECORDS_PER_GLANCE, count);
      for (let index = this.seek(probe, from, to); index < to; index = this.seek(probe, index + 1, to))
        yield { batch, index };
    }
  }

  matchesUpon(batch: Batch): Iterable<Hit | undefined> {
    return this.matchesIn(batch);
  }

  /** The hot loop, kept out of the generator, where it would run slower. Returns `to` if nothing matches. */
  private seek(probe: Probe, from: number, to: number): number {
    while (from < to && !probe.test(this.predicate, from)) from++;
    return from;
  }
}
