import { clip, printable } from "../../common/text/quote";
import { Comparer } from "../../query/explain/comparer";
import { titleOf } from "../../query/explain/summary";
import { mentionsRelatives } from "../../query/condition";
import type { Fit, Stretch } from "./fit";
import type { Line } from "./pattern";

const MAX_TRIED = 200;

export interface Marked {
  line: Line;
  isFound: boolean;
  /** Why not, where the trace has something to say of it. */
  reason?: string;
}

/** Each line of a pattern, with whether the best placing that was found has a span for it. */
export function markLines(
  fit: Fit,
  lines = fit.pattern.tops,
  stretch: Stretch = [0, fit.trace.spans.length],
): Marked[] {
  const spans = fit.assign(lines, stretch);
  const taken = new Set(spans);
  return lines.flatMap((line, i) => {
    if (spans[i] !== undefined) return marked(line, true);
    const placed = (span: number): number =>
      fit.assign(line.children, fit.under(span)).filter((child) => child !== undefined).length;
    const [best] = fit
      .choicesFor(line, fit.byTerms.get(line) ?? [], stretch, MAX_TRIED)
      .filter((span) => !taken.has(span))
      .map((span) => ({ span, placed: placed(span) }))
      .sort((a, b) => b.placed - a.placed);
    if (best === undefined)
      return [{ line, isFound: false, reason: reasonFor(fit, line, stretch) }, ...marked(line, false).slice(1)];
    taken.add(best.span);
    return [{ line, isFound: true }, ...markLines(fit, line.children, fit.under(best.span))];
  });
}

function marked(line: Line, isFound: boolean): Marked[] {
  return [{ line, isFound }, ...line.children.flatMap((child) => marked(child, isFound))];
}

function reasonFor(fit: Fit, line: Line, stretch: Stretch): string | undefined {
  const fitting = fit.byTerms.get(line) ?? [];
  if (fit.choicesFor(line, fitting, stretch, 1).length > 0) return "each span that fits is needed for another line";
  if (fitting.length > 0)
    return `a span fits, but it ${line.isLinked ? "does not link to" : "is not under"} the one above`;
  if (line.conditions.some(mentionsRelatives)) return undefined;
  const comparer = new Comparer("spans", line.conditions, undefined);
  const candidates = fit.trace.spans
    .slice(stretch[0], Math.min(stretch[1], stretch[0] + MAX_TRIED))
    .map((hit) => comparer.score(hit))
    .map((scored) => ({ scored, judged: comparer.judge(scored) }))
    .map((one) => ({ ...one, nearness: Math.floor(one.scored.score) + one.judged.causes.length }));
  const nearest = candidates.sort((a, b) => b.nearness - a.nearness).at(0);
  if (nearest === undefined || nearest.nearness === 0) return undefined;
  const faults = nearest.judged.conditions
    .filter(({ holds }) => !holds)
    .map(({ condition, actual }) => `${condition}: ${actual}`);
  return clip(`closest is ${titleOf("spans", nearest.scored)} (${faults.join("; ")})`, 240);
}

export function showMarked(marks: Marked[]): string[] {
  return marks.map(
    ({ line, isFound, reason }) =>
      `  ${isFound ? "✓" : "✗"} ${"  ".repeat(line.depth)}${printable(clip(line.text, 200))}${reason ? `   ${reason}` : ""}`,
  );
}
