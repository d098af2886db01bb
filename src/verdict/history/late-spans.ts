import { type Batch, hitsOf, pickRecords } from "../../store/batch";
import { identityOfSpan, SeenSpans } from "../../store/captures/copies";
import type { LateRecord } from "./late-judge";

/** Each late span that is no copy of an earlier one, as a batch of its own. */
export function newSpansAmong(late: LateRecord[], earlier: Batch[]): Batch[] {
  const seen = new SeenSpans(hitsOf(earlier).map(identityOfSpan));
  return late.filter((span) => seen.add(span)).map(({ batch, index }) => pickRecords(batch, [index]));
}
