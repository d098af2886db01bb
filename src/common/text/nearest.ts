import { distance } from "fastest-levenshtein";

/** Longer texts are not typed by hand, and comparing them takes quadratic time. */
const MAX_LENGTH = 200;

function withoutCaseAndSeparators(text: string): string {
  return text.toLowerCase().replace(/[_\-. ]/g, "");
}

/** How many edits a typing mistake may make: one in a very short name, and otherwise two, or a third of its letters. */
function likelyEdits(name: string): number {
  return name.length < 4 ? 1 : Math.max(2, Math.floor(name.length / 3));
}

/** The candidate that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, candidates: Iterable<string>, maxEdits?: number): string | undefined {
  if (typed.length > MAX_LENGTH) return undefined;
  const wanted = withoutCaseAndSeparators(typed);
  let best: string | undefined;
  let bestDistance = (maxEdits ?? likelyEdits(wanted)) + 1;
  for (const candidate of candidates) {
    if (candidate === typed || candidate.length > MAX_LENGTH) continue;
    const edits = distance(wanted, withoutCaseAndSeparators(candidate));
    if (edits < bestDistance && edits < Math.max(wanted.length, 1)) {
      best = candidate;
      bestDistance = edits;
    }
  }
  return best;
}

/** The advice that follows an unknown name: the nearest known one, or else all of them. */
export function suggest(typed: string, known: readonly string[]): string {
  const isExpansion = (name: string): boolean => name.length > 3 && typed.toLowerCase().startsWith(name);
  const near = nearest(typed, known) ?? known.find(isExpansion);
  if (near !== undefined) return `did you mean "${near}"?`;
  return known.length > 0 ? `expected one of ${known.join(", ")}` : "nothing is expected here";
}
