import { clip, printable } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { mentionsRelatives } from "../../query/condition";
import { type Candidate, ConditionComparer, type Scored } from "../../query/explain/comparer";
import { detailLinesOf } from "../../query/explain/details";
import { recordTitleOf, titleAndSenderOf } from "../../query/explain/record-summary";
import { listBlocks } from "../blocks";
import type { Fit } from "./fit";
import { type Line, type LineRelation, signalOfLine } from "./pattern";
import { MAX_TRIED, type Placed } from "./placement";

const MAX_EXTRAS_SHOWN = 10;
/** An exact pattern can be far longer than anybody would read, so then only the lines that failed are shown. */
const MAX_LINES_SHOWN = 200;

const WRONG_PLACES: Record<LineRelation, string> = {
  descendant: "a span fits, but it is not under the one above",
  child: "a span fits, but it is not a direct child of the one above",
  linked: "a span fits, but it does not link to the one above",
  log: "a log fits, but it was not written in the span above",
};

export function isFound({ position, overlaps }: Placed): boolean {
  return position !== undefined && overlaps === undefined;
}

/** Ticks off the lines of a pattern. Without a trace to go by, no line has a reason. */
export function showPlacing(placing: Placed[], fit?: Fit): string[] {
  const taken = new Set(placing.map(({ position }) => position));
  const shown = placing.length > MAX_LINES_SHOWN ? placing.filter((placed) => !isFound(placed)) : placing;
  const lines = shown.slice(0, MAX_LINES_SHOWN).map((placed) => {
    const { depth, text } = placed.line;
    const reason = fit && !isFound(placed) ? reasonFor(fit, placed, taken) : undefined;
    return `  ${isFound(placed) ? "✓" : "✗"} ${"  ".repeat(depth)}${printable(clip(text, 200))}${reason ? `   ${reason}` : ""}`;
  });
  return fit?.pattern.exact ? [...lines, ...showExtras(fit, taken)] : lines;
}

function showExtras({ trace }: Fit, taken: Set<number | undefined>): string[] {
  const extras = trace.rows.flatMap((_, position) => (taken.has(position) ? [] : position));
  if (extras.length === 0) return [];
  const blocks = extras.slice(0, MAX_TRIED).map((position) => {
    const { span, depth } = trace.rows[position];

    const above = trace.rows.findLast((row, at) => at < position && row.depth < depth);

    const under = above === undefined ? "" : `, under ${recordTitleOf("spans", above.span.hit)}`;
    return [titleAndSenderOf("spans", span.hit) + under, ...detailLinesOf("spans", span.hit)];
  });
  return [
    `The pattern has no line for ${plural(extras.length, "extra span")}:`,
    ...listBlocks(blocks, {
      count: extras.length,
      maxShown: MAX_EXTRAS_SHOWN,
    }),
  ];
}

function reasonFor(
  fit: Fit,
  { line, position, parent, overlaps }: Placed,
  taken: Set<number | undefined>,
): string | undefined {
  const { trace } = fit;
  if (position !== undefined && overlaps !== undefined) {
    const early = formatDuration(Number(fit.endOf(overlaps) - fit.startOf(position)) / 1e6);
    return `${recordTitleOf("spans", trace.spans[position])} starts ${early} before ${recordTitleOf("spans", trace.spans[overlaps])} ends`;
  }
  if (parent === undefined) return undefined;
  const fitting = fit.byTerms.get(line) ?? [];
  const noun = line.relation === "log" ? "log" : "span";
  if (fit.choicesFor(line, fitting, parent, 1).length > 0) return `each ${noun} that fits is needed for another line`;
  // A span that another line has taken may say less than the closest one does.
  const closest = fitting.every((other) => taken.has(other)) ? closestTo(fit, line, parent, taken) : undefined;
  if (fitting.length > 0)
    return (
      closest ?? (line.depth === 0 ? "a span fits, but it is not at the top of the trace" : WRONG_PLACES[line.relation])
    );
  const isOmitted = noun === "span" && trace.omitted.some(trace.testOf(line.conditions));
  return isOmitted ? "a span fits, but omit leaves it out" : closest;
}

/** A record, compared with the terms of a line. */
interface Compared {
  scored: Scored;
  judged: Candidate;
  nearness: number;
}

/**
 * Of two records that are equally near, the one that satisfies a rarer term comes first. So a span that has the right
 * name in the wrong service comes before all the other spans of the right service.
 */
function nearestFirst(compared: Compared[]): Compared[] {
  const satisfiedBy = ({ judged }: Compared): string[] =>
    judged.conditions.filter(({ holds }) => holds).map(({ condition }) => condition);
  const counts = new Map<string, number>();
  for (const term of compared.flatMap(satisfiedBy)) counts.set(term, (counts.get(term) ?? 0) + 1);
  const rarestCount = (record: Compared): number =>
    Math.min(compared.length, ...satisfiedBy(record).map((term) => counts.get(term) ?? 0));
  return compared.toSorted((a, b) => b.nearness - a.nearness || rarestCount(a) - rarestCount(b));
}

/** Compares a line with the records in its place. One that another line has taken counts only if it shows a misspelling. */
function closestTo(fit: Fit, line: Line, parent: number, taken: Set<number | undefined>): string | undefined {
  if (line.conditions.some(mentionsRelatives)) return undefined;
  const { trace } = fit;
  const signal = signalOfLine(line);
  const comparer = new ConditionComparer(signal, line.conditions, undefined);
  const compareWith = ({ isTaken }: { isTaken: boolean }): Compared[] => {
    const positions = trace.fitting(signal, []).filter((position) => taken.has(position) === isTaken);
    const compared = fit
      .choicesFor(line, positions, parent, MAX_TRIED)
      .map((position) => comparer.score(trace.recordAt(position)))
      .map((scored) => ({ scored, judged: comparer.judge(scored) }))
      .map((one) => ({ ...one, nearness: Math.floor(one.scored.score) + one.judged.causes.length }));
    return nearestFirst(compared);
  };
  // A span has few logs, so even one that satisfies none of the terms is worth showing.
  const nearest =
    compareWith({ isTaken: false }).find(({ nearness }) => nearness > 0 || signal === "logs") ??
    compareWith({ isTaken: true }).find(({ judged }) => judged.causes.length > 0);
  if (nearest === undefined) return undefined;
  const faults = nearest.judged.conditions
    .filter(({ holds }) => !holds)
    .map(({ condition, actual }) => `${condition}: ${actual}`);
  return clip(`closest is ${recordTitleOf(signal, nearest.scored)} (${faults.join("; ")})`, 400);
}
