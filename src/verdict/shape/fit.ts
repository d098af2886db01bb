import type { Pace } from "../../query/matcher";
import { lastAtMost } from "../../store/batch";
import { ABOVE_ALL, type Arranged } from "./arranged";
import { assign, type Slot, type Times } from "./assignment";
import { type Line, type Pattern, signalOfLine } from "./pattern";

/**
 * How a pattern fits one trace. Working from the last line up, it lists the spans that can stand for each line with
 * all that is under it. Only lines under one parent need different spans, so each parent takes one assignment.
 */
export class Fit implements Times {
  /** By line, the positions of the records that fit its own terms, and of those under which its children fit too. */
  readonly byTerms = new Map<Line, number[]>();
  readonly whole = new Map<Line, number[]>();
  holds = false;

  constructor(
    readonly pattern: Pattern,
    readonly trace: Arranged,
    /** Given this, a line that is not indented must fit a span of that trace, and not of one that links to it. */
    private readonly topTraceId?: string,
  ) {}

  /** Higher is nearer. */
  get score(): number {
    const { lines, exact } = this.pattern;
    const fitting = lines.reduce(
      (sum, line) => sum + Number(this.byTerms.get(line)?.length !== 0) + Number(this.whole.get(line)?.length !== 0),
      0,
    );
    return exact ? fitting + 1 / (2 + Math.abs(this.trace.spans.length - lines.length)) : fitting;
  }

  /** Yields when other work is due a turn. */
  *compute(pace: Pace): Generator<undefined> {
    const { trace, pattern, topTraceId } = this;
    for (const line of pattern.lines.toReversed()) {
      const isOfTopTrace = (span: number): boolean => trace.rows[span].span.traceId === topTraceId;
      const fitting = trace.fitting(signalOfLine(line), line.conditions);
      const byTerms = line.depth === 0 && topTraceId !== undefined ? fitting.filter(isOfTopTrace) : fitting;
      const whole: number[] = [];
      for (const position of byTerms) {
        if (line.relation === "log" || this.assign(line.children, position) !== undefined) whole.push(position);
        if (line.children.length > 0 && pace.isDue) yield;
      }
      this.byTerms.set(line, byTerms);
      this.whole.set(line, whole);
      if (pace.isDue) yield;
    }
    this.holds = this.assign(pattern.tops, ABOVE_ALL) !== undefined;
  }

  /** A record for each of these lines, under the span at `parent`. Undefined if there is no way to give them one. */
  assign(lines: Line[], parent: number): number[] | undefined {
    const required = this.pattern.exact ? this.trace.childrenOf(parent) : [];
    if (lines.length === 0 || required.length > lines.length) return required.length === 0 ? [] : undefined;
    return assign(this.slotsFor(lines, parent), this, required);
  }

  slotsFor(lines: Line[], parent: number): Slot[] {
    return lines.map((line, i) => {
      // A line with as many choices as there are lines can always be served, so it needs no more.
      const needsAll = this.pattern.exact || line.follows || lines[i + 1]?.follows;
      const choices = this.choicesFor(line, this.whole.get(line) ?? [], parent, needsAll ? Infinity : lines.length);
      return { choices, follows: line.follows };
    });
  }

  /** The first few of some ordered positions that stand to the span at `parent` as a line asks. */
  choicesFor({ relation }: Line, positions: number[], parent: number, max: number): number[] {
    const { trace } = this;
    if (relation === "descendant") return within(positions, trace.under(parent), max);
    const related =
      relation === "child"
        ? trace.childrenOf(parent).filter((child) => !trace.rows[child].isLinked)
        : relation === "log"
          ? trace.logsOf(parent)
          : trace.linkersOf(parent);
    return related.filter((position) => positions[indexOfNearest(positions, position)] === position).slice(0, max);
  }

  startOf(span: number): bigint {
    return BigInt(this.trace.rows[span].span.startTimeUnixNano);
  }

  endOf(span: number): bigint {
    return BigInt(this.trace.rows[span].span.endTimeUnixNano);
  }
}

/** The first few of some ordered positions that lie from `start` up to `end`. */
function within(positions: number[], [start, end]: [number, number], max: number): number[] {
  const firstFrom = (position: number): number => {
    const before = indexOfNearest(positions, position - 1);
    return positions[before] < position ? before + 1 : before;
  };
  return positions.slice(firstFrom(start), Math.min(firstFrom(start) + max, firstFrom(end)));
}

function indexOfNearest(positions: number[], atMost: number): number {
  return lastAtMost(positions.length, (at) => positions[at], atMost);
}
