import type { Pace } from "../../query/matcher";
import { lastAtMost } from "../../store/batch";
import { assign, type Slot, type Times } from "./assignment";
import { type Line, type LineRelation, type Pattern, signalOfLine } from "./pattern";
import { ABOVE_ALL, type TraceRows } from "./trace-rows";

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
    readonly trace: TraceRows,
    /** Given this, a line that is not indented must fit a span of that trace, and not of one that links to it. */
    private readonly topTraceId?: string,
  ) {}

  /**
   * How near the trace comes to fitting. Each line counts once if some span fits its terms, and again if that span's
   * children fit too. For an exact pattern, a fraction breaks ties in favour of the trace with the right number of
   * spans.
   */
  get score(): number {
    const { lines, exact } = this.pattern;
    const fitting = lines.reduce(
      (sum, line) => sum + Number(this.byTerms.get(line)?.length !== 0) + Number(this.whole.get(line)?.length !== 0),
      0,
    );
    return exact ? fitting + 1 / (2 + Math.abs(this.trace.spans.length - lines.length)) : fitting;
  }

  /** Works out the fit. It yields where the caller should pause for other requests. */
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
    // This is checked before the choices are listed, since that is the costly part.
    if (required.length > lines.length) return undefined;
    if (lines.length === 0) return [];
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
    if (relation === "descendant") return within(positions, this.trace.under(parent), max);
    const isAmongPositions = (position: number): boolean => positions[indexOfNearest(positions, position)] === position;
    return this.relatedTo(parent, relation).filter(isAmongPositions).slice(0, max);
  }

  private relatedTo(parent: number, relation: Exclude<LineRelation, "descendant">): number[] {
    const { trace } = this;
    if (relation === "child") return trace.childrenOf(parent).filter((child) => !trace.rows[child].isLinked);
    return relation === "log" ? trace.logsOf(parent) : trace.linkersOf(parent);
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
