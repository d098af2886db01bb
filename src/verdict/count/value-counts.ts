import { createHash } from "node:crypto";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { summarizeRecord, traceIdIn } from "../../query/explain/record-summary";
import { type FieldValue, valuesReadBy } from "../../query/field-values";
import { predicateOf, RecordCursor } from "../../query/predicate";
import { somePoint } from "../../query/walk";
import type { Sought } from "../expectation";
import type { Found } from "../found";

const MAX_VALUES = 100_000;
/** A longer value is known by its hash, and shown cut short. */
const MAX_VALUE_LENGTH = 300;

export interface ValueCount {
  shown: string;
  count: number;
  /** The first record that has the value, in a few words. */
  example: string;
  traceId: string | undefined;
}

/** For `per`: how many of the matches have each value of a field. It keeps no record alive. */
export class ValueCounts {
  highest = 0;
  private readonly byIdentity = new Map<string, ValueCount>();

  constructor(private readonly sought: Sought[]) {}

  add(found: Found): void {
    for (const [identity, value] of this.valuesOf(found)) {
      const entry = this.byIdentity.get(identity) ?? this.enter(identity, value, found);
      entry.count++;
      this.highest = Math.max(this.highest, entry.count);
    }
  }

  get size(): number {
    return this.byIdentity.size;
  }

  throwIfTooMany(): void {
    if (this.size > MAX_VALUES)
      throw new Refusal("too-large", `per counts at most ${plural(MAX_VALUES, "value")}. Narrow the filter.`);
  }

  /** The values that more than so many matches have, most first. */
  above(atMost: number): ValueCount[] {
    return [...this.byIdentity.values()].filter(({ count }) => count > atMost).sort((a, b) => b.count - a.count);
  }

  /** The values that fewer than so many matches have, fewest first. */
  below(atLeast: number): ValueCount[] {
    if (atLeast <= 1) return [];
    return [...this.byIdentity.values()].filter(({ count }) => count < atLeast).sort((a, b) => a.count - b.count);
  }

  copy(): ValueCounts {
    const copy = new ValueCounts(this.sought);
    copy.highest = this.highest;
    for (const [identity, entry] of this.byIdentity) copy.byIdentity.set(identity, { ...entry });
    return copy;
  }

  private enter(identity: string, value: FieldValue, found: Found): ValueCount {
    const shown = value.shown ?? quote(value.identity, MAX_VALUE_LENGTH);
    const entry = {
      shown,
      count: 0,
      example: summarizeRecord(found.kind, found),
      traceId: traceIdIn(found.kind, found),
    };
    this.byIdentity.set(identity, entry);
    return entry;
  }

  /** By identity, so that a record counts once for each value. Of a metric, only the points that match are read. */
  private valuesOf({ kind, batch: { searchable }, index }: Found): Map<string, FieldValue> {
    const { conditions = [], perField } = this.sought.find((one) => one.kind.name === kind) ?? {};
    if (perField === undefined) return new Map();
    const cursor = Object.assign(new RecordCursor(searchable), { index });
    const range = [searchable.start(index), searchable.end(index)] as const;
    const values: FieldValue[] = [];
    const read = (): void => void values.push(...valuesReadBy(perField.reads, cursor, range));
    const readIfFitting = (): void => {
      if (conditions.every((condition) => cursor.test(predicateOf(condition), index))) read();
    };
    if (kind === "metrics")
      somePoint(cursor, ...range, (...point) => {
        cursor.narrowedTo(point, readIfFitting);
        return false;
      });
    // Different points of a metric can satisfy different filter messages, and a metric may have none.
    if (values.length === 0) read();
    return new Map(values.map((value) => [shortened(value.identity), value]));
  }
}

function shortened(identity: string): string {
  return identity.length <= MAX_VALUE_LENGTH ? identity : createHash("sha256").update(identity).digest("base64");
}
