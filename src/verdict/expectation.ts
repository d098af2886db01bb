import type { Members } from "../codec/json/members";
import { ALL_ITEM_KINDS } from "../common/api/kinds";
import { ALL_SIGNALS } from "../common/api/signals";
import { DEFAULT_WAIT_MS } from "../common/api/verdicts";
import { invalid, Refusal } from "../common/refusal";

import { quote } from "../common/text/quote";
import type { Kind } from "../intake/kind";
import { kindNamed, KINDS } from "../intake/kinds";
import { type Condition, membersOf } from "../query/condition";
import { readConditions } from "../query/request";
import { filtersOf } from "../query/terms";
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
  sought: { signal: Kind; conditions: Condition[] }[];
  leaks: LeakFinder | undefined;
  /** How the filter came to test nothing, if that looks like an accident. */
  vacuous: string | undefined;
}

/** Throws a Refusal for whatever cannot be meant, or could not fail. */
export function readExpectation(signalName: string, members: ExpectMembers): Expectation {
  const { terms = [], filters, leaks } = members;
  const seek = (signal: Kind): Expectation["sought"][number] => ({
    signal,
    conditions: readTermsAndFilters(signal, terms, filters),
  });
  const sought =
    signalName === "all"
      ? [
          ...ALL_SIGNALS.map((name) => seek(KINDS[name])),
          ...ALL_ITEM_KINDS.flatMap((name) => unlessRefused(() => seek(KINDS[name]))),
        ]
      : [seek(kindNamed(signalName, "no-such-thing", "all"))];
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

export function readTermsAndFilters(signal: Kind, terms: readonly string[] = [], filters?: Buffer): Condition[] {
  return [...(terms.length > 0 ? [filtersOf(signal, terms)] : []), ...(filters ? [filters] : [])].flatMap((list) =>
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

/** A question that every signal can answer may yet be about what an item does not have, such as a scope. */
function unlessRefused<T>(read: () => T): T[] {
  try {
    return [read()];
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

function fitsEveryText(condition: Condition): boolean {
  if (!("comparison" in condition)) return membersOf(condition).some(fitsEveryText);
  const { type, op, value } = condition.comparison;
  // `new RegExp("")` is written "(?:)", perhaps after its flags.
  return type === "pattern" ? /^(\(\?[ims]+\))?(\(\?:\))?$/.test(value) : op.endsWith("contains") && value === "";
}
