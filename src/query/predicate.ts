import { Cursor } from "../codec/wire/cursor";
import type { Field, Layout } from "../codec/wire/layout";
import { RESOURCE, SCOPE } from "../intake/otlp/common-messages";
import { Context, type Range, type Records } from "../intake/otlp/records";
import { type Condition, mentionsRelatives, type Related, type ValueComparison } from "./condition";
import { DERIVED } from "./derived";
import { isMeasurement, unrecordedTest } from "./measurements";
import { needleOf, numberTest, valueTest } from "./value-tests";
import { type KeyPath, keysOf, numberText, someContent, someElement, someEntry, somePoint } from "./walk";

/** A cursor that knows which record it is in, and whom to ask about that record's relatives. */
export class RecordCursor extends Cursor {
  index = 0;
  hasRelative: (condition: Related) => boolean = () => false;
  /** While set, a metric has this data point alone. */
  point: Range | undefined;

  constructor(readonly records: Records) {
    super(records.bytes);
  }

  /** Whether the record at `index` satisfies the predicate. */
  test(predicate: Predicate, index: number): boolean {
    this.index = index;
    return predicate(this, this.records.start(index), this.records.end(index));
  }

  narrowedTo<T>(point: Range, work: () => T): T {
    const outer = this.point;
    this.point = point;
    const result = work();
    this.point = outer;
    return result;
  }
}

/** A condition, compiled. It reads the message between `start` and `end` in place. */
export type Predicate = (cursor: RecordCursor, start: number, end: number) => boolean;

const compiled = new WeakMap<Condition, Predicate>();

export function predicateOf(condition: Condition): Predicate {
  let predicate = compiled.get(condition);
  if (predicate === undefined) {
    predicate = compile(condition);
    compiled.set(condition, predicate);
  }
  return predicate;
}

function compile(condition: Condition): Predicate {
  switch (condition.kind) {
    case "always":
      return () => true;
    case "and":
    case "or":
      return junction(condition.members, condition.kind === "or");
    case "not": {
      const member = predicateOf(condition.member);
      return (cursor, start, end) => !member(cursor, start, end);
    }
    case "compare": {
      const { field, comparison } = condition;
      const fits = compare(field, valueTest(comparison, field.type));
      if (!isMeasurement(field)) return fits;
      const isUnrecorded = unrecordedTest(field.parent);
      return (cursor, start, end) => !isUnrecorded(cursor, start, end) && fits(cursor, start, end);
    }
    case "keys":
      return (cursor, start, end) => {
        const keys = keysOf(cursor, condition.field, start, end);
        return keys.size === condition.keys.size && [...keys].every((key) => condition.keys.has(key));
      };
    case "within": {
      const { field, required } = condition;
      const member = predicateOf(condition.member);
      const some = within(field, required, member);
      if (field.name !== "data_points") return some;
      return (cursor, start, end) => (cursor.point ? member(cursor, ...cursor.point) : some(cursor, start, end));
    }
    case "entry": {
      const { field } = condition;
      const path = keyPathOf(condition);
      const member = predicateOf(condition.member);
      return (cursor, start, end) => someEntry(cursor, field.number, start, end, path, member);
    }
    case "deep": {
      const member = predicateOf(condition.member);
      return (cursor, start, end) => someElement(cursor, start, end, (from, to) => member(cursor, from, to));
    }
    case "anywhere":
      return anywhere(condition.layout, condition.comparison);
    case "point":
      return onePoint(predicateOf(condition.member));
    case "context": {
      const { context } = condition;
      const member = predicateOf(condition.member);
      return (cursor) =>
        member(
          cursor,
          cursor.records.contextStart(cursor.index, context),
          cursor.records.contextEnd(cursor.index, context),
        );
    }
    case "text": {
      const test = valueTest(condition.comparison, condition.comparison.type === "number" ? "double" : "string");
      return (cursor, start, end) => test(Object.assign(cursor, { start, end }));
    }
    case "related":
      return (cursor) => cursor.hasRelative(condition);
    case "derived": {
      const derive = DERIVED[condition.name];
      const test = numberTest(condition.comparison);
      return (cursor, start, end) => {
        const value = derive(cursor, start, end, condition.layout);
        return value !== undefined && test(value);
      };
    }
  }
}

/** Stops at the first member that gives `decisive`. Relatives are asked about last, since they cost the most. */
function junction(conditions: Condition[], decisive: boolean): Predicate {
  const members = conditions
    .toSorted((a, b) => Number(mentionsRelatives(a)) - Number(mentionsRelatives(b)))
    .map(predicateOf);
  if (members.length === 1) return members[0];
  return (cursor, start, end) => {
    for (const member of members) if (member(cursor, start, end) === decisive) return decisive;
    return !decisive;
  };
}

function compare(field: Field, test: (cursor: Cursor) => boolean): Predicate {
  const { number } = field;
  if (field.repeated) return (cursor, start, end) => cursor.some(field, start, end, () => test(cursor));
  if (field.optional) return (cursor, start, end) => cursor.seek(number, start, end) && test(cursor);
  return (cursor, start, end) => test(cursor.find(number, start, end));
}

function within({ number, repeated }: Field, required: boolean, member: Predicate): Predicate {
  return (cursor, start, end) => {
    for (let at = start; cursor.seek(number, at, end);) {
      at = cursor.end;
      if (member(cursor, cursor.start, at)) return true;
      if (!repeated) return false;
    }
    return !repeated && !required && member(cursor, 0, 0);
  };
}

export function keyPathOf({ key, reach }: Extract<Condition, { kind: "entry" }>): KeyPath {
  return { key: reach === "any" ? undefined : Buffer.from(key), isNested: reach === "path" };
}

/** A metric without data points is judged as it is. */
function onePoint(member: Predicate): Predicate {
  return (cursor, start, end) => {
    if (cursor.point !== undefined || !somePoint(cursor, start, end, () => true)) return member(cursor, start, end);
    return somePoint(cursor, start, end, (...point) => cursor.narrowedTo(point, () => member(cursor, start, end)));
  };
}

function anywhere(layout: Layout, comparison: ValueComparison): Predicate {
  const test = valueTest(comparison, "string");
  const needle = needleOf(comparison);
  // A number's digits are not among the bytes, and any other text that fits must be.
  const canBeNumber =
    needle === undefined ||
    /^[\d.e+-]*$/.test(needle.toString()) ||
    "true false -Infinity NaN".includes(needle.toString());
  const inMessage = (cursor: RecordCursor, of: Layout, start: number, end: number): boolean =>
    (canBeNumber || cursor.bytes.subarray(start, end).includes(needle)) &&
    someContent(cursor, of, start, end, {
      test(field) {
        const digits = numberText(cursor, field);
        if (digits === undefined) return field !== undefined && cursor.end > cursor.start && test(cursor);
        return canBeNumber && test(Object.assign(new Cursor(Buffer.from(digits)), { end: digits.length }));
      },
    });
  const inContext = (cursor: RecordCursor, of: Layout, context: Context): boolean =>
    inMessage(
      cursor,
      of,
      cursor.records.contextStart(cursor.index, context),
      cursor.records.contextEnd(cursor.index, context),
    );
  return (cursor, start, end) =>
    inMessage(cursor, layout, start, end) ||
    inContext(cursor, RESOURCE, Context.Resource) ||
    inContext(cursor, SCOPE, Context.Scope);
}
