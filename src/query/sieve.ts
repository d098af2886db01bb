import type { Condition } from "./condition";

/** False only if no record in these bytes can satisfy the condition. */
export type Sieve = (bytes: Buffer) => boolean;

/** A shorter text is in nearly every batch, and slow to search for. */
const MIN_NEEDLE_BYTES = 4;
/** Each needle can cost a pass over the batch, so past a few, reading the records is cheaper. */
const MAX_NEEDLES = 4;

/**
 * A record that satisfies `name=checkout` holds the bytes "checkout". One native search for them rules out
 * a whole batch several times quicker than reading its records does.
 */
export function sieveOf(condition: Condition): Sieve {
  const needles = needlesOf(condition)
    .filter((needle) => needle.length >= MIN_NEEDLE_BYTES)
    .slice(0, MAX_NEEDLES);
  return (bytes) => needles.every((needle) => bytes.includes(needle));
}

/** Byte strings that every satisfying record, or its resource or scope, must hold. Values first: they are rarer. */
function needlesOf(condition: Condition): Buffer[] {
  switch (condition.kind) {
    case "and":
      return condition.members.flatMap(needlesOf);
    case "within":
    case "context":
      return needlesOf(condition.member);
    case "entry":
      return [...needlesOf(condition.member), Buffer.from(condition.key)];
    case "compare": {
      const { type, op, value } = condition.comparison;
      return (type === "string" || type === "bytes") && (op === "=" || op === "contains") ? [Buffer.from(value)] : [];
    }
    default:
      return [];
  }
}
