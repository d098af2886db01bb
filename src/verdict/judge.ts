/* eslint-disable @typescript-eslint/no-require-imports -- each judge is loaded on first use, to keep the start quick */
import type { Verdict } from "../common/api/verdicts";
import { invalid } from "../common/refusal";
import type { Caller } from "../query/feed";
import type * as JudgeCount from "./count/judge-count";
import { type ExpectMembers, readBounds, readExpectation, readSpanSelection } from "./expectation";
import { giveVerdict, type Judging } from "./judging";
import type * as JudgePattern from "./pattern/judge-pattern";
import type * as Pattern from "./pattern/pattern";
import type * as JudgeTotal from "./series/judge-total";
import { readTotal } from "./series/total";

/** Where every transport's requests for a verdict end up. Throws a Refusal if the question cannot be meant. */
export function judge(judging: Judging, signal: string, members: ExpectMembers, caller: Caller): Promise<Verdict> {
  const { terms, filters, leaks, per, exact = false } = members;
  const omit = members.omit ? readSpanSelection("omit", members.omit) : [];
  if (signal !== "traces") {
    const misplaced = Object.entries({ pattern: members.pattern, exact, omit: omit.length > 0 }).find(
      ([, isSet]) => isSet,
    );
    if (misplaced !== undefined) throw invalid(misplaced[0], 'is for the signal "traces"');
    const total = signal === "metrics" ? readTotal(members) : undefined;
    if (total !== undefined) {
      const { judgeTotal, questionOfTotal } = require("./series/judge-total") as typeof JudgeTotal;
      return giveVerdict(judging, caller, questionOfTotal(total, caller), (scope) => judgeTotal(scope, total));
    }
    const { judgeCount, questionOfCount } = require("./count/judge-count") as typeof JudgeCount;
    const expectation = readExpectation(signal, members);
    return giveVerdict(judging, caller, questionOfCount(expectation, caller), (scope) =>
      judgeCount(scope, expectation),
    );
  }
  if (members.pattern === undefined || terms?.length || filters || leaks || per !== undefined)
    throw invalid("pattern", 'is all that "traces" takes, in a POST. For terms, filters and per, ask about "spans"');
  const { readPattern } = require("./pattern/pattern") as typeof Pattern;
  const { judgePattern, questionOfPattern } = require("./pattern/judge-pattern") as typeof JudgePattern;
  const pattern = readPattern(members.pattern, { exact, omit });
  const bounds = readBounds(members);
  return giveVerdict(judging, caller, questionOfPattern(pattern, bounds), (scope) =>
    judgePattern(scope, pattern, bounds),
  );
}
