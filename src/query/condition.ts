import type { Field, Layout } from "../codec/wire/layout";
import type { Operator, Relation } from "../common/terms/clause";
import type { Context } from "../intake/otlp/records";

export type ValueComparison =
  | { type: "string"; op: "=" | "!=" | "contains" | "!contains"; value: string }
  | { type: "pattern"; op: "~" | "!~"; value: string; test: (text: string) => boolean }
  | { type: "bytes"; op: "=" | "!="; value: Buffer }
  /** Bools and enums too. */
  | { type: "number"; op: Exclude<Operator, "~" | "!~">; value: number | bigint };

/**
 * A query's filters, checked and paired with the fields that they read. Each condition is about one message:
 * the record, or whatever the `within`, `entry`, `context` or `related` above it leads to.
 */
export type Condition = { label?: string } & (
  | { kind: "and" | "or"; members: Condition[] }
  | { kind: "not"; member: Condition }
  | { kind: "always" }
  /** A scalar field, or any element of a repeated one. */
  | { kind: "compare"; field: Field; comparison: ValueComparison }
  /** A message field, or any element of a repeated one. Unless it is `required`, absent reads as empty. */
  | { kind: "within"; field: Field; required: boolean; member: Condition }
  /** Any value under `key` in a list of attributes. The key may be a path into maps, or stand for every key. */
  | { kind: "entry"; field: Field; key: string; reach: "exact" | "path" | "any"; member: Condition }
  /** A list of attributes has exactly these keys. */
  | { kind: "keys"; field: Field; keys: ReadonlySet<string> }
  /** A value, or any element of it at any depth. */
  | { kind: "deep"; member: Condition }
  /** Any text or number in a record of this layout, or in its resource or scope. */
  | { kind: "anywhere"; layout: Layout; comparison: ValueComparison }
  /** The metric, narrowed to any one of its data points. */
  | { kind: "point"; member: Condition }
  | { kind: "context"; context: Context; member: Condition }
  /** A bare value, not a message: that of a Context that is a string, or of a map's entry. */
  | { kind: "text"; comparison: ValueComparison }
  | { kind: "related"; relation: Relation; member: Condition }
  /** A value that no field holds, but that can be worked out. */
  | { kind: "derived"; name: DerivedName; layout: Layout; comparison: ValueComparison }
);

export type DerivedName = "duration_nano" | "root" | "severity" | "type" | "is_empty" | "number_in_string" | "dropped";

export type Related = Extract<Condition, { kind: "related" }>;

export function membersOf(condition: Condition): Condition[] {
  if ("members" in condition) return condition.members;
  return "member" in condition ? [condition.member] : [];
}

export function mentionsRelatives(condition: Condition): boolean {
  return condition.kind === "related" || membersOf(condition).some(mentionsRelatives);
}

/** Whether a span could match now and stop matching when another arrives. */
export function negatesRelatives(condition: Condition): boolean {
  return condition.kind === "not" ? mentionsRelatives(condition) : membersOf(condition).some(negatesRelatives);
}

/** Whether a metric of some name could satisfy all of these. */
export function metricNameTest(conditions: Condition[]): (name: string) => boolean {
  const tests = conditions.map((condition): ((name: string) => boolean) => {
    if (condition.kind === "and") return metricNameTest(condition.members);
    if (condition.kind !== "compare" || condition.field.name !== "name") return () => true;
    const { comparison } = condition;
    if (comparison.type === "pattern" && comparison.op === "~") return comparison.test;
    return comparison.op === "=" ? (name) => name === comparison.value : () => true;
  });
  return (name) => tests.every((test) => test(name));
}

/** The trace that every record must be in to satisfy all of these, if they name one. */
export function pinnedTrace(conditions: Condition[]): Buffer | undefined {
  for (const condition of conditions) {
    const inner = condition.kind === "and" ? pinnedTrace(condition.members) : undefined;
    if (inner !== undefined) return inner;
    if (condition.kind !== "compare" || condition.field.name !== "trace_id" || condition.field.repeated) continue;
    const { type, op, value } = condition.comparison;
    if (type === "bytes" && op === "=" && value.length === 16 && value.some(Boolean)) return value;
  }
  return undefined;
}
