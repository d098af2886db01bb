import type { Batch, Hit } from "../store/batch";
import { SpanGraph } from "../store/span-graph";
import { type Condition, mentionsRelatives } from "./condition";
import { type Matcher, NEVER_PAUSE, RecordMatcher } from "./matcher";
import { RelativesMatcher } from "./relatives";

/** A matcher that never pauses, and knows of no spans but those that it is given. */
export function standaloneMatcher(conditions: Condition[]): Matcher {
  const condition: Condition = { kind: "and", members: conditions };
  if (!mentionsRelatives(condition)) return new RecordMatcher(condition, NEVER_PAUSE);
  return new RelativesMatcher(condition, { graph: () => new SpanGraph(), pace: NEVER_PAUSE, keepsAll: true });
}

/** The records of a few batches that fit some conditions. */
export function matchNow(conditions: Condition[], batches: Batch[]): Hit[] {
  const matcher = standaloneMatcher(conditions);
  Array.from(matcher.learn(batches));
  return batches.flatMap((batch) => [...matcher.matchesIn(batch)].filter((hit) => hit !== undefined));
}
