/* eslint-disable @typescript-eslint/no-require-imports -- each judge is loaded on first use, to keep the start quick */
import type { Verdict } from "../common/api/verdicts";
import { invalid } from "../common/refusal";
import type { Caller } from "../query/feed";
import type { Store } from "../store/store";
import type * as Count from "./count";
import { type ExpectMembers, readBounds, readExpectation } from "./expectation";
import type * as JudgePattern from "./shape/judge-pattern";
import type * as Pattern from "./shape/pattern";

/** Where every transport's requests for a verdict end up. Throws a Refusal if the question cannot be meant. */
export function judge(store: Store, signal: string, members: ExpectMembers, caller: Caller): Promise<Verdict> {
  const { pattern, terms, filters, leaks } = members;
  if (signal !== "traces") {
    if (pattern) throw invalid("pattern", 'is for the signal "traces"');
    return (require("./count") as typeof Count).judgeCount(store, readExpectation(signal, members), caller);
  }
  if (pattern === undefined || terms?.length || filters || leaks)
    throw invalid("pattern", 'is all that "traces" takes, in a POST. For terms and filters, ask about "spans"');
  const { readPattern } = require("./shape/pattern") as typeof Pattern;
  return (require("./shape/judge-pattern") as typeof JudgePattern).judgePattern(
    store,
    readPattern(pattern),
    readBounds(members),
    caller,
  );
}
