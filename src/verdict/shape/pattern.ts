import { invalid, Refusal } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { splitTerms } from "../../common/terms/line";
import { LINKED_PREFIX } from "../../common/trace/outline";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Condition } from "../../query/condition";
import { readConditions } from "../../query/request";

const MAX_LINES = 200;
const LINKED = new RegExp(`^${LINKED_PREFIX}\\s+`);

/** One span that a pattern asks for. */
export interface Line {
  text: string;
  depth: number;
  conditions: Condition[];
  /** It must fit a span that links to the one above, in place of a descendant. */
  isLinked: boolean;
  /** Each must fit a descendant of its own. */
  children: Line[];
}

export interface Pattern {
  /** As written, so each comes before those under it. */
  lines: Line[];
  tops: Line[];
}

/** Indentation that could be read in two ways is refused, since a line at the wrong level asks for less. */
export function readPattern(text: string): Pattern {
  const pattern: Pattern = { lines: [], tops: [] };
  const open: { indent: string; line: Line }[] = [];
  for (const [position, written] of text.split(/\r\n?|\n/).entries()) {
    if (written.trim() === "") continue;
    const place = `Line ${position + 1} of the pattern`;
    if (pattern.lines.length === MAX_LINES) throw invalid("pattern", `has more than ${MAX_LINES} lines`);
    const indent = written.slice(0, written.length - written.trimStart().length);
    const level = open.findIndex((above) => above.indent === indent);
    const last = open.at(-1);
    if (level >= 0) open.length = level;
    else if (last !== undefined && !indent.startsWith(last.indent))
      throw invalid(place, "its indentation matches no line above it");
    const terms = written.trim().replace(LINKED, "");
    const isLinked = terms !== written.trim();
    if (isLinked && open.length === 0)
      throw invalid(place, `${LINKED_PREFIX} needs a line above it, for the span that is linked to`);
    const line = {
      text: written.trim(),
      depth: open.length,
      conditions: readLine(terms, place),
      isLinked,
      children: [],
    };
    (open.at(-1)?.line.children ?? pattern.tops).push(line);
    pattern.lines.push(line);
    open.push({ indent, line });
  }
  if (pattern.lines.length === 0) throw invalid("pattern", "is empty, and so would fit every trace");
  return pattern;
}

/** The same pattern with other conditions on each line. */
export function mapPattern({ lines, tops }: Pattern, change: (conditions: Condition[]) => Condition[]): Pattern {
  const copies = new Map(lines.map((line) => [line, { ...line, conditions: change(line.conditions) }]));
  const copyOf = (line: Line): Line => copies.get(line) ?? line;
  for (const copy of copies.values()) copy.children = copy.children.map(copyOf);
  return { lines: lines.map(copyOf), tops: tops.map(copyOf) };
}

function readLine(text: string, place: string): Condition[] {
  try {
    return readConditions(SIGNALS.spans, compileTerms("spans", splitTerms(text)));
  } catch (error) {
    throw error instanceof Refusal ? invalid(place, error.message) : error;
  }
}
