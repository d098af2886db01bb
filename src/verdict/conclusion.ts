import type { Verdict } from "../common/api/verdicts";
import { plural } from "../common/text/units";
import { type FoundDoubt, weigh } from "./doubts/doubt";
import type { LateJudge } from "./history/late-judge";
import { noteOnUnwatchedLogs } from "./pending/unwatched-logs";
import type { Scope } from "./scope";

/** What a judge has to say of its own. */
export type Outcome = Pick<Verdict, "holds" | "message"> & Partial<Verdict>;

/** A verdict, with what the record of captures needs to know of it. */
export interface Judged<V = Verdict> {
  verdict: V;
  /** What was expected, for a person. */
  question: string;
  /** The texts of a leak check, which that record must never show. */
  secrets?: readonly string[];
  /** Set on an absence or an upper bound that held in a capture. */
  late?: LateJudge;
}

export function verdictOf(
  scope: Scope,
  { holds, message, count = 0, warnings = [], doubts = [], explanation }: Outcome,
): Verdict {
  return { holds, message, count, warnings, doubts, basis: scope.basis, explanation };
}

/** The outcome where the records are as expected. `seen` completes "Found …". */
export function verdictUnlessInDoubt(scope: Scope, seen: string, found: FoundDoubt[]): Outcome {
  const { failure, warnings, doubts } = weigh(found, scope);
  const message = failure
    ? `Saw ${seen}, but that proves nothing: ${failure.reason}`
    : `Found ${seen}.${noteOnUnwatchedLogs(scope.store, scope.caller.capture, scope.question)}`;
  return { holds: failure === undefined, message, warnings, doubts };
}

/** A line to add to a message, if the capture has left out copies of what it is about. */
export function noteOnCopies({ caller: { capture }, question: { signals } }: Scope): string {
  const spans = signals.includes("spans") ? (capture?.copiedSpans ?? 0) : 0;
  const points = signals.includes("metrics") ? (capture?.increases.copies ?? 0) : 0;
  const copies = [...(spans > 0 ? [plural(spans, "span")] : []), ...(points > 0 ? [plural(points, "data point")] : [])];
  return copies.length === 0 ? "" : `\n${copies.join(" and ")} came more than once, and the copies were left out.`;
}
