import { assign, isInOrder, matchLines, type Slot } from "./assignment";
import type { Fit } from "./fit";
import type { Line } from "./pattern";
import { ABOVE_ALL } from "./trace-rows";

export const MAX_TRIED = 200;

/** Where one line stands in the best placing that was found for a pattern. */
export interface Placed {
  line: Line;
  /** The position of its record. Undefined if it has none. */
  position: number | undefined;
  /** The position of the span above. Undefined if the line above has none. */
  parent: number | undefined;
  /** The span that its own should have started after, and did not. */
  overlaps?: number;
}

/** Gives as many lines as it can a record, where a pattern does not fit. The lines are in the order of the pattern. */
export function placeLines(fit: Fit, lines = fit.pattern.tops, parent = ABOVE_ALL): Placed[] {
  if (lines.length === 0) return [];
  const positions: (number | undefined)[] = fit.assign(lines, parent) ?? assignInPart(fit, fit.slotsFor(lines, parent));
  const taken = new Set(positions);
  for (const [i, line] of lines.entries()) {
    positions[i] ??= bestByTerms(fit, line, parent, taken);
    taken.add(positions[i]);
  }
  return lines.flatMap((line, i): Placed[] => {
    const position = positions[i];
    if (position === undefined) return [{ line, position, parent }, ...line.children.flatMap(unplaced)];
    const before = line.follows ? positions[i - 1] : undefined;
    const overlaps = before !== undefined && !isInOrder(fit, before, position) ? before : undefined;
    return [{ line, position, parent, overlaps }, ...placeLines(fit, line.children, position)];
  });
}

function unplaced(line: Line): Placed[] {
  return [{ line, position: undefined, parent: undefined }, ...line.children.flatMap(unplaced)];
}

/** Leaves out the slots that can have no span, and drops each order that no choice of spans could keep. */
function assignInPart(fit: Fit, slots: Slot[]): (number | undefined)[] {
  const unordered = matchLines(slots.map(({ choices }) => choices));
  const served: Slot[] = [];
  let before: number | undefined;
  for (const [i, { choices, follows }] of slots.entries()) {
    const earlier = follows ? before : undefined;
    before = undefined;
    if (unordered[i] === undefined) continue;
    const inOrder = earlier === undefined ? [] : choices.filter((span) => isInOrder(fit, earlier, span));
    served.push({ choices, follows: inOrder.length > 0 });
    if (slots[i + 1]?.follows)
      before = (inOrder.length > 0 ? inOrder : choices).reduce((a, b) => (fit.endOf(b) < fit.endOf(a) ? b : a));
  }
  const ordered = assign(served, fit);
  return ordered === undefined ? unordered : unordered.map((span) => (span === undefined ? span : ordered.shift()));
}

/** Of the free spans that fit a line's own terms, the one under which most of its children fit. */
function bestByTerms(fit: Fit, line: Line, parent: number, taken: Set<number | undefined>): number | undefined {
  const childrenPlacedUnder = (span: number): number =>
    matchLines(fit.slotsFor(line.children, span).map(({ choices }) => choices)).filter((one) => one !== undefined)
      .length;
  return fit
    .choicesFor(line, fit.byTerms.get(line) ?? [], parent, MAX_TRIED + taken.size)
    .filter((span) => !taken.has(span))
    .slice(0, MAX_TRIED)
    .map((span) => ({ span, placed: childrenPlacedUnder(span) }))
    .sort((a, b) => b.placed - a.placed)
    .at(0)?.span;
}
