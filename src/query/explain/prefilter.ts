import type { Condition } from "../condition";

/** False only if no record in these bytes can satisfy the condition. */
export type Prefilter = (bytes: Buffer) => boolean;

/** A shorter text is in nearly every batch, and slow to search for. */
const MIN_NEEDLE_BYTES = 4;
/** Each needle can cost a pass over the batch. */
const MAX_NEEDLES = 2;

/**
 * A record that satisfies `name=checkout` holds the bytes "checkout". A batch that holds them is a better
 * place to look for a near miss than one that does not.
 */
export function prefilterOf(condition: Condition): Prefilter {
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
    case "deep":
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
