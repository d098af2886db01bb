import { KIND_NAMES } from "../../common/api/kinds";
import { clip, printable } from "../../common/text/quote";
import { plural, withArticle } from "../../common/text/units";
import { mentionsRelatives } from "../../query/condition";
import { describeAll } from "../../query/explain/describe";
import { detailLinesOf } from "../../query/explain/details";
import { traceAround } from "../../query/explain/draw-trace";
import { showFound } from "../../query/explain/found";
import { linkToTrace } from "../../query/explain/page-link";
import { traceIdIn } from "../../query/explain/record-summary";
import type { Caller } from "../../query/feed";
import { listBlocks } from "../blocks";
import { describeBounds, type Expectation } from "../expectation";
import type { Found } from "../found";
import { showLeaks } from "../leaks/show-leaks";
import type { Scope } from "../scope";
import { deepestFailuresFirst } from "./deepest-first";
import type { ValueCount, ValueCounts } from "./value-counts";

const MAX_SHOWN = 6;

interface Counted {
  count: number;
  found: Found[];
  values: ValueCounts | undefined;
}

/** What was expected, in words such as "no span matching status=error". */
export function describeExpectation(expectation: Expectation): string {
  const { per } = expectation;
  const each = per === undefined ? "" : ` per ${printable(clip(per, 200))}`;
  return describeBounds(expectation, nounOf(expectation)) + soughtBy(expectation) + each;
}

/** What was found, in words such as "a span matching name=checkout". */
export function describeCount(expectation: Expectation, { count, values }: Counted): string {
  const { atLeast, atMost } = expectation;
  const noun = nounOf(expectation);
  if (values !== undefined) return `${describeExpectation(expectation)} (${plural(values.size, "value")})`;
  if (atLeast === 1 && atMost === Infinity) return `${withArticle(noun)}${soughtBy(expectation)}`;
  const amount =
    atLeast === atMost || count === 0 ? describeBounds({ atLeast, atMost: count }, noun) : plural(count, noun);
  return amount + soughtBy(expectation);
}

/** The message for a count above its upper bound. `isFinal` is false if more records were still on their way. */
export function tooMany(
  { source, caller }: Scope,
  expectation: Expectation,
  counted: Counted,
  isFinal: boolean,
): string {
  const { atMost, sought, leaks } = expectation;
  const { count, values } = counted;
  const soFar = isFinal ? "" : " so far";
  if (values !== undefined) return outOfBounds(caller, expectation, values.above(atMost), `more${soFar}`);
  const headline = `Expected ${describeExpectation(expectation)}, but found ${atMost === 0 ? count : `more (${count}${soFar})`}:`;
  if (leaks !== undefined) return [headline, ...showRecords(expectation, counted.found, count)].join("\n");
  const found = deepestFailuresFirst(counted.found, source);
  const [first] = found;
  const hasTrace = sought[0].conditions.some(mentionsRelatives);
  return [
    headline,
    ...showRecords(expectation, found, count),
    ...(hasTrace ? traceAround(first, (id) => source.snapshot("spans", id)) : []),
    ...linkToTrace(caller, traceIdIn(first.kind, first)),
  ].join("\n");
}

/** The message for values of `per` whose counts are out of bounds. `how` is "more" or "fewer". */
export function outOfBounds(caller: Caller, expectation: Expectation, values: ValueCount[], how: string): string {
  const headline = `Expected ${describeExpectation(expectation)}, but found ${how} for ${plural(values.length, "value")}:`;
  return [headline, ...showValues(values), ...linkToTrace(caller, values[0].traceId)].join("\n");
}

export function showValues(values: ValueCount[]): string[] {
  return [
    ...values
      .slice(0, MAX_SHOWN)
      .flatMap(({ shown, count, example }) => [`  ${plural(count, "time")}: ${shown}`, `    first in ${example}`]),
    ...(values.length > MAX_SHOWN ? [`  and ${plural(values.length - MAX_SHOWN, "more value")}`] : []),
  ];
}

/** The records that counted, each on an indented line or a few. */
export function showRecords({ sought, leaks }: Expectation, found: Found[], count: number): string[] {
  if (leaks !== undefined) return showLeaks(leaks, found, count);
  const blocks = found.map((hit) => {
    const conditions = sought.find(({ kind }) => kind.name === hit.kind)?.conditions ?? [];
    const kind = sought.length > 1 ? `${KIND_NAMES[hit.kind].noun} ` : "";
    return [kind + showFound(hit.kind, hit, conditions), ...detailLinesOf(hit.kind, hit)];
  });
  return listBlocks(blocks, { count, maxShown: MAX_SHOWN });
}

function nounOf({ sought }: Expectation): string {
  return sought.length === 1 ? sought[0].kind.noun : "record";
}

function soughtBy({ sought: [{ conditions: all, perField }], leaks }: Expectation): string {
  const conditions = all.filter((condition) => condition !== perField?.exists);
  return (conditions.length === 0 ? "" : ` matching ${describeAll(conditions)}`) + (leaks ? ` with ${leaks.noun}` : "");
}
