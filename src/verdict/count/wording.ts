import { KIND_NAMES } from "../../common/api/kinds";
import { plural } from "../../common/text/units";
import { mentionsRelatives } from "../../query/condition";
import { describeAll } from "../../query/explain/describe";
import { traceAround } from "../../query/explain/draw-trace";
import { showFound } from "../../query/explain/found";
import type { Source } from "../../store/source";
import { describeBounds, type Expectation } from "../expectation";
import type { Found } from "../found";
import { showLeaks } from "../leaks/report";

const MAX_SHOWN = 6;

/** Such as "no span matching status=error". */
export function describeExpectation(expectation: Expectation): string {
  return describeBounds(expectation, nounOf(expectation)) + soughtBy(expectation);
}

/** Such as "a span matching name=checkout". */
export function describeCount(expectation: Expectation, count: number): string {
  const { atLeast, atMost } = expectation;
  const noun = nounOf(expectation);
  if (atLeast === 1 && atMost === Infinity) return `a ${noun}${soughtBy(expectation)}`;
  const amount =
    atLeast === atMost || count === 0 ? describeBounds({ atLeast, atMost: count }, noun) : plural(count, noun);
  return amount + soughtBy(expectation);
}

export function tooMany(
  expectation: Expectation,
  { found, count }: { found: Found[]; count: number },
  source: Source,
): string {
  const { atMost, sought, leaks } = expectation;
  const headline = `Expected ${describeExpectation(expectation)}, but found ${atMost === 0 ? count : `more (${count})`}:`;
  const hasTrace = leaks === undefined && sought[0].conditions.some(mentionsRelatives);
  const trace = hasTrace ? traceAround(found[0], (id) => source.snapshot("spans", id)) : [];
  return [headline, ...showRecords(expectation, found, count), ...trace].join("\n");
}

/** The records that counted, each on an indented line or a few. */
export function showRecords({ sought, leaks }: Expectation, found: Found[], count: number): string[] {
  if (leaks !== undefined) return showLeaks(leaks, found, count);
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
  ];
}

function nounOf({ sought }: Expectation): string {
  return sought.length === 1 ? sought[0].signal.noun : "record";
}

function soughtBy({ sought: [{ conditions }], leaks }: Expectation): string {
  return (conditions.length === 0 ? "" : ` matching ${describeAll(conditions)}`) + (leaks ? ` with ${leaks.noun}` : "");
}
