import { invalid } from "../../common/refusal";
import { asksPresence, type Clause, faultIn, isTermOnTotal, labelsOf, parseTerm } from "../../common/terms/clause";
import { numberIn } from "../../common/terms/properties";
import { parseInteger } from "../../common/text/decimal";
import type { ValueComparison } from "../../query/condition";
import { numberTest } from "../../query/value-tests";
import { type Expectation, type ExpectMembers, readExpectation } from "../expectation";

/** What the series that match must add up to. With an upper bound of zero, they must not. */
export interface TotalExpectation extends Expectation {
  /** Such as "total=1". */
  label: string;
  fits: (total: number | string) => boolean;
}

/** Undefined if no term is about the total. Throws a Refusal for whatever cannot be meant. */
export function readTotal(members: ExpectMembers): TotalExpectation | undefined {
  const { terms = [], per, leaks } = members;
  const clauses = terms.filter(isTermOnTotal).map(parseTerm);
  if (clauses.length === 0) return undefined;
  const tests = clauses.map(testOf);
  const expectation = readExpectation("metrics", { ...members, terms: terms.filter((term) => !isTermOnTotal(term)) });
  const { atLeast, atMost, sought } = expectation;
  if (per !== undefined || leaks !== undefined || (atMost > 0 && (atLeast > 1 || atMost < Infinity)))
    throw invalid("total", "is one number, so it takes no count, no per and no leak check");
  if (sought[0].conditions.length === 0) throw invalid("total", "would add up every metric there is. Name one");
  return {
    ...expectation,
    label: labelsOf(clauses),
    fits: (total) => tests.every((test) => test(exactly(String(total)))),
  };
}

function testOf(clause: Clause): (total: number | bigint) => boolean {
  if (asksPresence(clause)) throw faultIn(clause, "compare it with a number, as in total=1");
  return numberTest({ type: "number", op: clause.op, value: exactly(numberIn(clause)) } as ValueComparison);
}

function exactly(text: string): number | bigint {
  return parseInteger(text) ?? Number(text);
}
