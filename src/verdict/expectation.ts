import type { Members } from "../codec/json/members";
import { ALL_SIGNALS, isSignalName, type SignalName } from "../common/api/signals";
import { DEFAULT_WAIT_MS } from "../common/api/verdicts";
import { invalid, Refusal } from "../common/refusal";
import { compileTerms } from "../common/terms/compile";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { type Signal, SIGNALS } from "../intake/otlp/signals";
import { type Condition, membersOf } from "../query/condition";
import { readConditions } from "../query/request";
import { LeakFinder } from "./leaks/finder";

/** The members of a request for a verdict. */
export const EXPECT_SHAPE = {
  terms: "strings",
  filters: "json",
  leaks: "strings",
  vacuous: "string",
  pattern: "string",
  atLeast: "count",
  atMost: "count",
  waitMs: "count",
  allowEmpty: "boolean",
} as const;

export type ExpectMembers = Members<typeof EXPECT_SHAPE>;

export interface Bounds {
  atLeast: number;
  /** Infinity if there is none. */
  atMost: number;
  waitMs: number;
  allowEmpty: boolean;
}

export interface Expectation extends Bounds {
  /** One, or with `all` one for each signal. */
  sought: { signal: Signal; conditions: Condition[] }[];
  leaks: LeakFinder | undefined;
  /** How the filter came to test nothing, if that looks like an accident. */
  vacuous: string | undefined;
}

/** Throws a Refusal for whatever cannot be meant, or could not fail. */
export function readExpectation(signalName: string, members: ExpectMembers): Expectation {
  const { terms = [], filters, leaks } = members;
  const sought = signalsNamed(signalName).map((name) => {
    const signal = SIGNALS[name];
    return { signal, conditions: readTermsAndFilters(signal, terms, filters) };
  });
  const { conditions } = sought[0];
  const isEmptyList = members.terms?.length === 0 && filters === undefined && leaks === undefined;
  return {
    ...readBounds(members),
    sought,
    leaks: leaks && new LeakFinder(leaks),
    vacuous:
      (members.vacuous && `the filter is ${quote(members.vacuous, 40).slice(1, -1).replaceAll('\\"', '"')}`) ||
      (isEmptyList ? "the list of terms is empty" : undefined) ||
      (conditions.some(fitsEveryText) ? "the filter looks for an empty text, which is in every string" : undefined),
  };
}

export function readTermsAndFilters(signal: Signal, terms: readonly string[] = [], filters?: Buffer): Condition[] {
  return [compileTerms(signal.name, terms), ...(filters ? [filters] : [])].flatMap((list) =>
    readConditions(signal, list),
  );
}

export function readBounds({ atLeast, atMost, waitMs = DEFAULT_WAIT_MS, allowEmpty = false }: ExpectMembers): Bounds {
  const bounds = { atLeast: atLeast ?? (atMost === undefined ? 1 : 0), atMost: atMost ?? Infinity, waitMs, allowEmpty };
  if (bounds.atLeast > bounds.atMost) throw invalid("atLeast", `is ${atLeast}, which is more than atMost (${atMost})`);
  if (bounds.atLeast === 0 && atMost === undefined)
    throw invalid("atLeast", "is 0, and without atMost that cannot fail");
  return bounds;
}

function signalsNamed(name: string): SignalName[] {
  if (name === "all") return ALL_SIGNALS;
  if (isSignalName(name)) return [name];
  throw new Refusal("no-such-thing", `There is no signal ${quote(name)}; ${suggest(name, [...ALL_SIGNALS, "all"])}`);
}

function fitsEveryText(condition: Condition): boolean {
  if (!("comparison" in condition)) return membersOf(condition).some(fitsEveryText);
  const { type, op, value } = condition.comparison;
  // `new RegExp("")` is written "(?:)", perhaps after its flags.
  return type === "pattern" ? /^(\(\?[ims]+\))?(\(\?:\))?$/.test(value) : op.endsWith("contains") && value === "";
}
