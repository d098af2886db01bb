import type { Verdict } from "../common/api/verdicts";
import { invalid } from "../common/refusal";
import type { Caller } from "../query/feed";
import type { Store } from "../store/store";
import { judgeCount } from "./count";
import { type ExpectMembers, readBounds, readExpectation } from "./expectation";
import { judgePattern } from "./shape/judge-pattern";
import { readPattern } from "./shape/pattern";

/** Where every transport's requests for a verdict end up. Throws a Refusal if the question cannot be meant. */
export function judge(store: Store, signal: string, members: ExpectMembers, caller: Caller): Promise<Verdict> {
  const { pattern, terms, filters, leaks } = members;
  if (signal !== "traces") {
    if (pattern) throw invalid("pattern", 'is for the signal "traces"');
    return judgeCount(store, readExpectation(signal, members), caller);
  }
  if (pattern === undefined || terms?.length || filters || leaks)
    throw invalid("pattern", 'is all that "traces" takes, in a POST. For terms and filters, ask about "spans"');
  return judgePattern(store, readPattern(pattern), readBounds(members), caller);
}
