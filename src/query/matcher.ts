import type { Batch, Hit } from "../store/batch";
import type { Condition } from "./condition";
import { type Predicate, predicateOf, RecordCursor } from "./predicate";

/** Says when long work should pause, so that other requests can be served. */
export interface Pace {
  readonly isDue: boolean;
}

/** For work that is too small to need a pause, or that runs where there are no other requests. */
export const NEVER_PAUSE: Pace = { isDue: false };

/**
 * Finds a query's matches. Its methods yield `undefined` now and then, where the caller should pause for other
 * requests.
 */
export interface Matcher {
  /** Takes note of batches before any is judged, for a matcher that needs to. */
  learn(batches: Batch[]): Iterable<undefined>;
  /** The matches in one batch that was given to `learn`. */
  matchesIn(batch: Batch): Iterable<Hit | undefined>;
  /** The records that match now that this batch has come, and did not before. */
  matchesUpon(batch: Batch): Iterable<Hit | undefined>;
}

/** Reading the clock costs as much as reading a small record, so it is read once in this many. */
export const RECORDS_PER_CLOCK_CHECK = 32;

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
    const cursor = new RecordCursor(batch.searchable);
    const { count } = batch.searchable;
    for (let from = 0; from < count; from += RECORDS_PER_CLOCK_CHECK) {
      if (this.pace.isDue) yield;
      const to = Math.min(from + RECORDS_PER_CLOCK_CHECK, count);
      for (let index = this.seek(cursor, from, to); index < to; index = this.seek(cursor, index + 1, to))
        yield { batch, index };
    }
  }

  matchesUpon(batch: Batch): Iterable<Hit | undefined> {
    return this.matchesIn(batch);
  }

  /** The hot loop, kept out of the generator, where it would run slower. Returns `to` if nothing matches. */
  private seek(cursor: RecordCursor, from: number, to: number): number {
    while (from < to && !cursor.test(this.predicate, from)) from++;
    return from;
  }
}
