import type { Records } from "../intake/otlp/records";
import { KeyValueField } from "../intake/otlp/values";
import { Cursor } from "../codec/wire/cursor";
import type { Field, FieldType } from "../codec/wire/layout";
import { type Comparison, type Condition, mentionsRelatives, type Related } from "./condition";
import { DERIVED } from "./derived";

/** A cursor that knows which record it is in, and whom to ask about that record's relatives. */
export class Probe extends Cursor {
  index = 0;
  hasRelative: (condition: Related) => boolean = () => false;

  constructor(readonly records: Records) {
    super(records.bytes);
  }

  /** Whether the record at `index` satisfies the predicate. */
  test(predicate: Predicate, index: number): boolean {
    this.index = index;
    return predicate(this, this.records.start(index), this.records.end(index));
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
    case "compare":
      return compare(condition.field, valueTest(condition.comparison, condition.field.type));
    case "within":
      return within(condition.field, condition.required, predicateOf(condition.member));
    case "entry":
      return entry(condition.field, Buffer.from(condition.key), predicateOf(condition.member));
    case "context": {
      const [{ context }, member] = [condition, predicateOf(condition.member)];
      return (probe) =>
        member(probe, probe.records.contextStart(probe.index, context), probe.records.contextEnd(probe.index, context));
    }
    case "text": {
      const test = valueTest(condition.comparison, "string");
      return (probe, start, end) => test(Object.assign(probe, { start, end }));
    }
    case "related":
      return (probe) => probe.hasRelative(condition);
    case "derived": {
      const [derive, test] = [DERIVED[condition.name], numberTest(condition.comparison)];
      return (probe, start, end) => {
        const value = derive(probe, start, end);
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

function entry({ number }: Field, key: Buffer, member: Predicate): Predicate {
  return (probe, start, end) => {
    for (let at = start; probe.seek(number, at, end);) {
      const entryStart = probe.start;
      at = probe.end;
      if (!probe.find(KeyValueField.Key, entryStart, at).equals(key)) continue;
      probe.find(KeyValueField.Value, entryStart, at);
      if (member(probe, probe.start, probe.end)) return true;
    }
    return false;
  };
}

/** Tests the value that a cursor rests on. */
function valueTest(comparison: Comparison, type: FieldType): (cursor: Cursor) => boolean {
  if (comparison.type === "number") {
    const test = numberTest(comparison);
    return (cursor) => test(cursor.numeric(type));
  }
  const wanted = !comparison.op.startsWith("!");
  if (comparison.type === "pattern") return (cursor) => comparison.test(cursor.text()) === wanted;
  // UTF-8 is self-synchronizing, so comparing bytes is comparing characters.
  const bytes = Buffer.from(comparison.value);
  if (comparison.op.endsWith("contains")) return (cursor) => cursor.slice().includes(bytes) === wanted;
  return (cursor) => cursor.equals(bytes) === wanted;
}

/** JavaScript orders a number and a bigint exactly. NaN equals NaN, and has no order. */
function numberTest({ op, value }: Comparison): (actual: number | bigint) => boolean {
  const wanted = value as number | bigint;
  const equals = (actual: number | bigint): boolean =>
    (actual >= wanted && actual <= wanted) || (Number.isNaN(actual) && Number.isNaN(wanted));
  if (op === ">") return (actual) => actual > wanted;
  if (op === ">=") return (actual) => actual >= wanted;
  if (op === "<") return (actual) => actual < wanted;
  if (op === "<=") return (actual) => actual <= wanted;
  return op === "=" ? equals : (actual): boolean => !equals(actual);
}
