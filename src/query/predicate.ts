import { Cursor } from "../codec/wire/cursor";
import type { Field, Layout } from "../codec/wire/layout";
import { RESOURCE, SCOPE } from "../intake/otlp/common-messages";
import { Context, type Range, type Records } from "../intake/otlp/records";
import { type Comparison, type Condition, mentionsRelatives, type Related } from "./condition";
import { DERIVED } from "./derived";
import { isMeasurement, unrecordedTest } from "./measurements";
import { needleOf, numberTest, valueTest } from "./value-tests";
import { type KeyPath, keysOf, numberText, someContent, someElement, someEntry, somePoint } from "./walk";

/** A cursor that knows which record it is in, and whom to ask about that record's relatives. */
export class Probe extends Cursor {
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
export type Predicate = (probe: Probe, start: number, end: number) => boolean;

const compiled = new WeakMap<Condition, Predicate>();

export function predicateOf(condition: Condition): Predicate {
  let predicate = compiled.get(condition);
  if (predicate === undefined) compiled.set(condition, (predicate = compile(condition)));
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
      return (probe, start, end) => !member(probe, start, end);
    }
    case "compare": {
      const { field, comparison } = condition;
      const fits = compare(field, valueTest(comparison, field.type));
      if (!isMeasurement(field)) return fits;
      const isUnrecorded = unrecordedTest(field.parent);
      return (probe, start, end) => !isUnrecorded(probe, start, end) && fits(probe, start, end);
    }
    case "keys":
      return (probe, start, end) => {
        const keys = keysOf(probe, condition.field, start, end);
        return keys.size === condition.keys.size && [...keys].every((key) => condition.keys.has(key));
      };
    case "within": {
      const [{ field, required }, member] = [condition, predicateOf(condition.member)];
      const some = within(field, required, member);
      if (field.name !== "data_points") return some;
      return (probe, start, end) => (probe.point ? member(probe, ...probe.point) : some(probe, start, end));
    }
    case "entry": {
      const [{ field }, path, member] = [condition, keyPathOf(condition), predicateOf(condition.member)];
      return (probe, start, end) => someEntry(probe, field.number, start, end, path, member);
    }
    case "deep": {
      const member = predicateOf(condition.member);
      return (probe, start, end) => someElement(probe, start, end, (from, to) => member(probe, from, to));
    }
    case "anywhere":
      return anywhere(condition.layout, condition.comparison);
    case "point":
      return onePoint(predicateOf(condition.member));
    case "context": {
      const [{ context }, member] = [condition, predicateOf(condition.member)];
      return (probe) =>
        member(probe, probe.records.contextStart(probe.index, context), probe.records.contextEnd(probe.index, context));
    }
    case "text": {
      const test = valueTest(condition.comparison, condition.comparison.type === "number" ? "double" : "string");
      return (probe, start, end) => test(Object.assign(probe, { start, end }));
    }
    case "related":
      return (probe) => probe.hasRelative(condition);
    case "derived": {
      const [derive, test] = [DERIVED[condition.name], numberTest(condition.comparison)];
      return (probe, start, end) => {
        const value = derive(probe, start, end, condition.layout);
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
  return (probe, start, end) => {
    for (const member of members) if (member(probe, start, end) === decisive) return decisive;
    return !decisive;
  };
}

function compare(field: Field, test: (cursor: Cursor) => boolean): Predicate {
  const { number } = field;
  if (field.repeated) return (probe, start, end) => probe.some(field, start, end, () => test(probe));
  if (field.optional) return (probe, start, end) => probe.seek(number, start, end) && test(probe);
  return (probe, start, end) => test(probe.find(number, start, end));
}

function within({ number, repeated }: Field, required: boolean, member: Predicate): Predicate {
  return (probe, start, end) => {
    for (let at = start; probe.seek(number, at, end);) {
      at = probe.end;
      if (member(probe, probe.start, at)) return true;
      if (!repeated) return false;
    }
    return !repeated && !required && member(probe, 0, 0);
  };
}

export function keyPathOf({ key, reach }: Extract<Condition, { kind: "entry" }>): KeyPath {
  return { key: reach === "any" ? undefined : Buffer.from(key), isNested: reach === "path" };
}

/** A metric without data points is judged as it is. */
function onePoint(member: Predicate): Predicate {
  return (probe, start, end) => {
    if (probe.point !== undefined || !somePoint(probe, start, end, () => true)) return member(probe, start, end);
    return somePoint(probe, start, end, (...point) => probe.narrowedTo(point, () => member(probe, start, end)));
  };
}

function anywhere(layout: Layout, comparison: Comparison): Predicate {
  const [test, needle] = [valueTest(comparison, "string"), needleOf(comparison)];
  // A number's digits are not among the bytes, and any other text that fits must be.
  const canBeNumber =
    needle === undefined ||
    /^[\d.e+-]*$/.test(needle.toString()) ||
    "true false -Infinity NaN".includes(needle.toString());
  const inMessage = (probe: Probe, of: Layout, start: number, end: number): boolean =>
    (canBeNumber || probe.bytes.subarray(start, end).includes(needle)) &&
    someContent(probe, of, start, end, {
      test(field) {
        const digits = numberText(probe, field);
        if (digits === undefined) return field !== undefined && probe.end > probe.start && test(probe);
        return canBeNumber && test(Object.assign(new Cursor(Buffer.from(digits)), { end: digits.length }));
      },
    });
  const inContext = (probe: Probe, of: Layout, context: Context): boolean =>
    inMessage(
      probe,
      of,
      probe.records.contextStart(probe.index, context),
      probe.records.contextEnd(probe.index, context),
    );
  return (probe, start, end) =>
    inMessage(probe, layout, start, end) ||
    inContext(probe, RESOURCE, Context.Resource) ||
    inContext(probe, SCOPE, Context.Scope);
}
