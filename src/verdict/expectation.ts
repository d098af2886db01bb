import { type Members, readMembers } from "../codec/json/members";
import type { EXPECT_MEMBERS } from "../common/api/expect-fields";
import { ALL_ITEM_KINDS } from "../common/api/kinds";
import { ALL_SIGNALS } from "../common/api/signals";
import type { WaitRequest } from "../common/api/verdicts";
import { invalid, Refusal } from "../common/refusal";
import { parseTerm } from "../common/terms/clause";
import { quote } from "../common/text/quote";
import { plural } from "../common/text/units";
import type { Kind } from "../intake/kind";
import { kindNamed, KINDS } from "../intake/kinds";
import { filtersOf } from "../intake/terms";
import { type Condition, membersOf } from "../query/condition";
import { readConditions } from "../query/request";
import { TRACED_SIGNALS } from "../store/trace-ids";
import { type PerField, readPerField } from "./count/per";
import { LeakFinder } from "./leaks/finder";

export type ExpectMembers = Members<typeof EXPECT_MEMBERS>;

export interface Bounds extends WaitRequest {
  atLeast: number;
  /** The upper bound, or Infinity if there is none. */
  atMost: number;
  allowEmpty: boolean;
  /** `atLeast` was given as zero, which says that finding nothing is as expected. */
  expectsZeroToo: boolean;
}

/** What a verdict looks for among one kind of record. */
export interface Sought {
  kind: Kind;
  /** With `per`, the last of them asks that a record have that field. */
  conditions: Condition[];
  perField?: PerField;
}

export interface Expectation extends Bounds {
  /** What to look for. There is one entry, or with the signal `all` one for each kind of record. */
  sought: Sought[];
  leaks: LeakFinder | undefined;
  /** It is about the errors of every signal. */
  isOfErrors: boolean;
  /** The field for each of whose values the bounds hold. */
  per: string | undefined;
  /** How the filter came to test nothing, if that looks like an accident. */
  vacuous: string | undefined;
}

/** Throws a Refusal for whatever cannot be meant, or could not fail. */
export function readExpectation(signalName: string, members: ExpectMembers): Expectation {
  const { terms = [], filters, leaks, per } = members;
  const seek = (kind: Kind): Sought => {
    const conditions = readTermsAndFilters(kind, terms, filters);
    if (per === undefined) return { kind, conditions };
    const perField = readPerField(kind, per);
    return { kind, conditions: [...conditions, perField.exists], perField };
  };
  // A metric or a profile is never an error, so a question about errors leaves them out.
  const isOfErrors = signalName === "all" && terms.some((term) => parseTerm(term).field === "error");
  const signalsOfAll = isOfErrors ? TRACED_SIGNALS : ALL_SIGNALS;
  const sought =
    signalName === "all"
      ? [
          ...signalsOfAll.map((name) => seek(KINDS[name])),
          ...ALL_ITEM_KINDS.flatMap((name) => unlessRefused(() => seek(KINDS[name]))),
        ]
      : [seek(kindNamed(signalName, "no-such-thing", "all"))];
  const bounds = readBounds(members);
  if (per !== undefined) checkUseOfPer(bounds, leaks);
  return {
    ...bounds,
    sought,
    per,
    isOfErrors,
    leaks: leaks && new LeakFinder(leaks),
    vacuous: whyVacuous(members, sought[0].conditions),
  };
}

/** How a filter came to test nothing, if that looks like an accident. */
function whyVacuous({ vacuous, terms, filters, leaks }: ExpectMembers, conditions: Condition[]): string | undefined {
  // The client sends the filter as it was written. It is made printable here, without the quotes around it.
  if (vacuous) return `the filter is ${quote(vacuous, 40).slice(1, -1).replaceAll('\\"', '"')}`;
  if (terms?.length === 0 && filters === undefined && leaks === undefined) return "the list of terms is empty";
  return conditions.some(fitsEveryText) ? "the filter looks for an empty text, which is in every string" : undefined;
}

export function readTermsAndFilters(kind: Kind, terms: readonly string[] = [], filters?: Buffer): Condition[] {
  return [...(terms.length > 0 ? [filtersOf(kind, terms)] : []), ...(filters ? [filters] : [])].flatMap((list) =>
    readConditions(kind, list),
  );
}

/** Reads a member of a request that picks spans with a list of terms, or of filter messages. A Refusal gives its `name`. */
export function readSpanSelection(name: string, json: Buffer): Condition[] {
  try {
    if (!/^\s*\[\s*"/.test(json.toString())) return readTermsAndFilters(KINDS.spans, [], json);
    const { terms } = readMembers(Buffer.from(`{"terms":${json.toString()}}`), { terms: "strings" });
    return readTermsAndFilters(KINDS.spans, terms);
  } catch (error) {
    throw error instanceof Refusal ? invalid(name, error.message) : error;
  }
}

export function readBounds({
  atLeast,
  atMost,
  allowEmpty = false,
  waitMs,
  watchMs,
  likelyWaitMs,
}: ExpectMembers): Bounds {
  const bounds = {
    atLeast: atLeast ?? (atMost === undefined ? 1 : 0),
    atMost: atMost ?? Infinity,
    allowEmpty,
    expectsZeroToo: atLeast === 0,
    waitMs,
    watchMs,
    likelyWaitMs,
  };
  if (bounds.atLeast > bounds.atMost) throw invalid("atLeast", `is ${atLeast}, which is more than atMost (${atMost})`);
  if (bounds.atLeast === 0 && atMost === undefined)
    throw invalid("atLeast", "is 0, and without atMost that cannot fail");
  return bounds;
}

export function describeBounds({ atLeast, atMost }: Pick<Bounds, "atLeast" | "atMost">, noun: string): string {
  if (atMost === 0) return `no ${noun}`;
  if (atMost === Infinity) return `at least ${plural(atLeast, noun)}`;
  if (atLeast === atMost) return `exactly ${plural(atMost, noun)}`;
  return atLeast === 0 ? `at most ${plural(atMost, noun)}` : `${atLeast} to ${plural(atMost, noun)}`;
}

function checkUseOfPer({ atLeast, atMost }: Bounds, leaks: string[] | undefined): void {
  if (leaks !== undefined) throw invalid("per", "does not go with a leak check");
  if (atMost === 0) throw invalid("per", "does not go with an absence. Give a count, such as at most 1");
  if (atMost === Infinity && atLeast === 1)
    throw invalid("per", "needs a count, such as at most 1: every value that is there is there at least once");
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
