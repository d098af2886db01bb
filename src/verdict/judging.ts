import type { Basis, Doubt } from "../common/api/doubts";
import type { Caller } from "../query/feed";
import type { Store } from "../store/store";
import type { Judged } from "./conclusion";
import type { CaptureHistory } from "./history/history";
import type { Question } from "./question";
import { type Scope, withScope } from "./scope";

/** What giving a verdict needs of a harness. */
export interface Judging {
  readonly store: Store;
  readonly history: CaptureHistory;
}

/** Gives one verdict, and keeps it in the record of captures. */
export function giveVerdict<V extends { holds: boolean; basis?: Basis; doubts: Doubt[] }>(
  { store, history }: Judging,
  caller: Caller,
  question: Question,
  judge: (scope: Scope) => Promise<Judged<V>>,
): Promise<V> {
  return withScope(store, caller, question, async (scope) => {
    const judged = await judge(scope);
    history.noteVerdict(scope, judged);
    return judged.verdict;
  });
}
