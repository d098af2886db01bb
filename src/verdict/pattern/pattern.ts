import { invalid, Refusal } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { splitTerms, withoutComment } from "../../common/terms/line";
import { LINKED_PREFIX } from "../../common/trace/outline";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Condition } from "../../query/condition";
import { readConditions } from "../../query/request";
import type { TracedSignal } from "../../store/trace-ids";

const MAX_LINES = 200;
/** An outline can be this long, and must hold as an exact pattern. */
export const MAX_OUTLINE_LINES = 2000;
const PREFIXES = new RegExp(String.raw`^(then(?:\s+|$))?(>\s*|(?:${LINKED_PREFIX}|log)(?:\s+|$))?(.*)$`, "s");

/** How the record that fits a line must be related to the span of the line above. */
export type LineRelation = "descendant" | "child" | "linked" | "log";

const RELATION_OF_PREFIX: Record<string, LineRelation | undefined> = {
  ">": "child",
  [LINKED_PREFIX]: "linked",
  log: "log",
};

/** One span, or one log, that a pattern asks for. */
export interface Line {
  text: string;
  depth: number;
  conditions: Condition[];
  relation: LineRelation;
  /** It began with `then`: its span starts no earlier than that of the sibling line before it ends. */
  follows: boolean;
  /** Each must fit a span or a log of its own. */
  children: Line[];
}

export interface PatternSettings {
  /** Each span of the trace needs a line of its own. */
  exact: boolean;
  /** The spans that fit all of these are left out first, and their children move up. */
  omit: Condition[];
}

export interface Pattern extends PatternSettings {
  /** Every line in the order written, so that each comes before the lines under it. */
  lines: Line[];
  tops: Line[];
}

/** Indentation that could be read in two ways is refused, since a line at the wrong level asks for less. */
export function readPattern(text: string, options: PatternSettings): Pattern {
  const pattern: Pattern = { ...options, lines: [], tops: [] };
  const open: { indent: string; line: Line }[] = [];
  let maxLines = options.exact ? MAX_OUTLINE_LINES : MAX_LINES;
  for (const [position, whole] of text.split(/\r\n?|\n/).entries()) {
    const written = withoutComment(whole);
    if (written.trim() === "") continue;
    const place = `Line ${position + 1} of the pattern`;
    const indent = written.slice(0, written.length - written.trimStart().length);
    const level = open.findIndex((above) => above.indent === indent);
    const last = open.at(-1);
    if (level >= 0) open.length = level;
    else if (last !== undefined && !indent.startsWith(last.indent))
      throw invalid(place, "its indentation matches no line above it");
    const above = open.at(-1)?.line;
    const siblings = above?.children ?? pattern.tops;
    const line = readLine(written.trim(), { place, above, before: siblings.at(-1), exact: options.exact });
    if (line.follows) maxLines = MAX_LINES;
    if (pattern.lines.length >= maxLines) throw invalid("pattern", `has more than ${maxLines} lines`);
    siblings.push(line);
    pattern.lines.push(line);
    open.push({ indent, line });
  }
  if (pattern.lines.length === 0) throw invalid("pattern", "is empty, and so would fit every trace");
  return pattern;
}

/** The same pattern with other conditions on each line. */
export function mapPattern(pattern: Pattern, change: (conditions: Condition[]) => Condition[]): Pattern {
  const copies = new Map(pattern.lines.map((line) => [line, { ...line, conditions: change(line.conditions) }]));
  const copyOf = (line: Line): Line => copies.get(line) ?? line;
  for (const copy of copies.values()) copy.children = copy.children.map(copyOf);
  return { ...pattern, lines: pattern.lines.map(copyOf), tops: pattern.tops.map(copyOf) };
}

export function hasLines({ lines }: Pattern, relation: LineRelation): boolean {
  return lines.some((line) => line.relation === relation);
}

export function signalOfLine({ relation }: Pick<Line, "relation">): TracedSignal {
  return relation === "log" ? "logs" : "spans";
}

interface Surroundings {
  /** Where the line stands, for an error. */
  place: string;
  above: Line | undefined;
  /** The sibling line before it. */
  before: Line | undefined;
  exact: boolean;
}

function readLine(text: string, { place, above, before, exact }: Surroundings): Line {
  const [, then = "", written = "", terms] = PREFIXES.exec(text) ?? [];
  const prefix = written.trim();
  const follows = then !== "";
  const unprefixed = exact ? "child" : "descendant";
  const relation = RELATION_OF_PREFIX[prefix] ?? unprefixed;
  if (prefix !== "" && above === undefined)
    throw invalid(place, `${prefix} needs a line above it, to be indented under`);
  if (above?.relation === "log") throw invalid(place, "it is indented under a log, which has nothing under it");
  if (follows && before === undefined) throw invalid(place, "then needs a line before it, at the same indentation");
  if (follows && (relation === "log" || before?.relation === "log"))
    throw invalid(place, "then puts two spans in order, and not a log");
  if (terms === "") throw invalid(place, "it has no terms, and so would fit anything");
  const depth = above === undefined ? 0 : above.depth + 1;
  try {
    const signal = signalOfLine({ relation });
    const conditions = readConditions(SIGNALS[signal], compileTerms(signal, splitTerms(terms)));
    return { text, depth, conditions, relation, follows, children: [] };
  } catch (error) {
    throw error instanceof Refusal ? invalid(place, error.message) : error;
  }
}
