import type { Pace } from "../../query/matcher";
import { lastAtMost } from "../../store/batch";
import type { Arranged } from "./arranged";
import type { Line, Pattern } from "./pattern";

/** The positions from `start` up to `end`. */
export type Stretch = readonly [start: number, end: number];

/**
 * How a pattern fits one trace. Working from the last line up, it lists the spans that can stand for each line with
 * all that is under it. Only lines under one parent need different spans, so each parent takes one bipartite matching.
 */
export class Fit {
  /** By line, the spans that fit its own terms, and those of them under which its children fit too. */
  readonly byTerms = new Map<Line, number[]>();
  readonly whole = new Map<Line, number[]>();

  constructor(
    readonly pattern: Pattern,
    readonly trace: Arranged,
  ) {}

  get holds(): boolean {
    return !this.assign(this.pattern.tops, [0, this.trace.spans.length]).includes(undefined);
  }

  /** Higher is nearer. */
  get score(): number {
    return this.pattern.lines.reduce(
      (sum, line) => sum + Number(this.byTerms.get(line)?.length !== 0) + Number(this.whole.get(line)?.length !== 0),
      0,
    );
  }

  /** Yields when other work is due a turn. */
  *compute(pace: Pace): Generator<undefined> {
    for (const line of this.pattern.lines.toReversed()) {
      const byTerms = this.trace.fitting(line.conditions);
      const whole: number[] = [];
      for (const span of byTerms) {
        if (!this.assign(line.children, this.under(span)).includes(undefined)) whole.push(span);
        if (line.children.length > 0 && pace.isDue) yield;
      }
      this.byTerms.set(line, byTerms);
      this.whole.set(line, whole);
      if (pace.isDue) yield;
    }
  }

  under(span: number): Stretch {
    return [span + 1, this.trace.ends[span]];
  }

  /** The first few of some ordered spans that can stand for a line, under the span whose descendants are the stretch. */
  choicesFor(line: Line, spans: number[], stretch: Stretch, max: number): number[] {
    if (!line.isLinked) return within(spans, stretch, max);
    const isAmong = (span: number): boolean => within(spans, [span, span + 1], 1).length > 0;
    return this.trace
      .linkersOf(stretch[0] - 1)
      .filter(isAmong)
      .slice(0, max);
  }

  /** Gives as many of the lines as can be a span of their own within a stretch (Kuhn's algorithm). */
  assign(lines: Line[], stretch: Stretch): (number | undefined)[] {
    // A line with as many choices as there are lines can always be served, so it needs no more.
    const choices = lines.map((line) => this.choicesFor(line, this.whole.get(line) ?? [], stretch, lines.length));
    const [owners, spans] = [new Map<number, number>(), lines.map((): number | undefined => undefined)];
    const place = (line: number, tried: Set<number>): boolean => {
      const canMove = (span: number): boolean =>
        tried.size < tried.add(span).size && place(owners.get(span) ?? line, tried);
      const span = choices[line].find((choice) => !owners.has(choice)) ?? choices[line].find(canMove);
      if (span !== undefined) owners.set((spans[line] = span), line);
      return span !== undefined;
    };
    lines.forEach((_, line) => place(line, new Set()));
    return spans;
  }
}

/** The first few of some ordered positions that lie in a stretch. */
function within(positions: number[], [start, end]: Stretch, max: number): number[] {
  const before = lastAtMost(positions.length, (at) => positions[at], start - 1);
  const first = positions[before] < start ? before + 1 : before;
  return positions.slice(first, first + max).filter((position) => position < end);
}
