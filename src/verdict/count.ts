import { KIND_NAMES } from "../common/api/kinds";
import type { Verdict } from "../common/api/verdicts";
import { formatDuration, plural } from "../common/text/units";
import { mentionsRelatives, negatesRelatives, pinnedTrace } from "../query/condition";
import { describeAll } from "../query/explain/describe";
import { traceAround } from "../query/explain/draw-trace";
import { explain } from "../query/explain/explain";
import { showFound } from "../query/explain/found";
import type { Caller } from "../query/feed";

import type { Store } from "../store/store";
import { type Claim, watchDoubts } from "./doubts";
import type { Bounds, Expectation } from "./expectation";
import { showLeaks } from "./leaks/report";

import { type Tally, tallyUp } from "./tally";

const MAX_SHOWN = 6;

/** Whether the number of records that fit is within bounds. */
export async function judgeCount(store: Store, asked: Expectation, caller: Caller): Promise<Verdict> {
  const isSeen = ({ signal }: Expectation["sought"][number]): boolean => caller.capture?.sees(signal.name) !== false;
  const expectation = asked.sought.length > 1 ? { ...asked, sought: asked.sought.filter(isSeen) } : asked;
  const { sought, leaks, allowEmpty, vacuous, atLeast, atMost } = expectation;
  const weighDoubts = watchDoubts(store, caller, {
    claim: claimOf(expectation),
    signals: sought.map(({ signal }) => signal.name),
    traceId: pinnedTrace(sought[0].conditions),
    allowEmpty,
    vacuous,
    isOfAll: asked.sought.length > 1,
  });
  const tally = await tallyUp(store, expectation, caller);
  const { count } = tally;
  const verdict = ({ message, ...rest }: Partial<Verdict> & Pick<Verdict, "message">): Verdict => ({
    holds: false,
    message: leaks?.maskLines(message) ?? message,
    count,
    warnings: [],
    ...rest,
  });
  if (count > atMost) return verdict({ message: tooMany(expectation, tally) });
  if (count < atLeast) return verdict(await tooFew(expectation, tally));
  const { failure, warnings } = weighDoubts(tally);
  const what = found(expectation, count) + soughtBy(expectation);
  if (failure !== undefined) return verdict({ message: `Saw ${what}, but that proves nothing: ${failure}` });
  return verdict({
    holds: true,
    message: `Found ${what}.`,
    warnings: warnings.map((text) => leaks?.maskLines(text) ?? text),
  });
}

function claimOf({ atMost, sought }: Expectation): Claim {
  if (atMost === 0) return "absence";
  return atMost < Infinity || sought[0].conditions.some(negatesRelatives) ? "count" : "match";
}

function nounOf({ sought }: Expectation): string {
  return sought.length === 1 ? sought[0].signal.noun : "record";
}

function soughtBy({ sought: [{ conditions }], leaks }: Expectation): string {
  return (conditions.length === 0 ? "" : ` matching ${describeAll(conditions)}`) + (leaks ? ` with ${leaks.noun}` : "");
}

export function describeBounds({ atLeast, atMost }: Bounds, noun: string): string {
  if (atMost === 0) return `no ${noun}`;
  if (atMost === Infinity) return `at least ${plural(atLeast, noun)}`;
  return `${atLeast === atMost ? "exactly" : atLeast === 0 ? "at most" : `${atLeast} to`} ${plural(atMost, noun)}`;
}

function found(expectation: Expectation, count: number): string {
  const { atLeast, atMost } = expectation;
  const noun = nounOf(expectation);
  if (atLeast === 1 && atMost === Infinity) return `a ${noun}`;
  return atLeast === atMost || count === 0
    ? describeBounds({ ...expectation, atMost: count }, noun)
    : plural(count, noun);
}

async function tooFew(
  expectation: Expectation,
  { count, searches, unsettled }: Tally,
): Promise<Pick<Verdict, "message" | "explanation">> {
  const { atLeast, waitMs, leaks } = expectation;
  const explanation =
    searches.length > 1 || leaks ? undefined : await explain(searches[0], { take: atLeast, durationMs: waitMs });
  if (explanation !== undefined)
    return { message: explanation.message + (unsettled ? `\nLikely cause: ${unsettled}` : ""), explanation };
  const seen = plural(
    searches.reduce((sum, search) => sum + search.seen, 0),
    "record",
  );
  const expected = describeBounds(expectation, nounOf(expectation)) + soughtBy(expectation);
  return { message: `Expected ${expected}, but found ${count} within ${formatDuration(waitMs)} (${seen} seen).` };
}

function tooMany(expectation: Expectation, tally: Tally): string {
  const { atMost, leaks } = expectation;
  const expected = describeBounds(expectation, nounOf(expectation)) + soughtBy(expectation);
  const headline = `Expected ${expected}, but found ${atMost === 0 ? tally.count : `more (${tally.count})`}:`;
  return [headline, ...(leaks ? showLeaks(leaks, tally.found, tally.count) : showRecords(expectation, tally))].join(
    "\n",
  );
}

function showRecords({ sought }: Expectation, { found, count, searches: [{ source }] }: Tally): string[] {
  const times = new Map<string, number>();
  for (const hit of found) {
    const conditions = sought.find(({ signal }) => signal.name === hit.signal)?.conditions ?? [];
    const kind = sought.length > 1 ? `${KIND_NAMES[hit.signal].noun} ` : "";
    const line = kind + showFound(hit.signal, hit, conditions);
    if (times.has(line) || times.size < MAX_SHOWN) times.set(line, (times.get(line) ?? 0) + 1);
  }
  const others = [...times.values()].reduce((left, shown) => left - shown, count);
  return [
    ...[...times].map(([line, shown]) => `  ${line}${shown > 1 ? ` (${shown} times)` : ""}`),
    ...(others > 0 ? [`  and ${others} more`] : []),
    ...(sought[0].conditions.some(mentionsRelatives)
      ? traceAround(found[0], (id) => source.snapshot("spans", id))
      : []),
  ];
}
