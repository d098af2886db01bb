import { distance } from "fastest-levenshtein";

/** Longer texts are not typed by hand, and comparing them takes quadratic time. */
const MAX_LENGTH = 200;

function skeleton(text: string): string {
  return text.toLowerCase().replace(/[_\-. ]/g, "");
}

/** The candidate that `typed` is most likely a slip for, if any is close. */
export function nearest(typed: string, candidates: Iterable<string>, maxEdits?: number): string | undefined {
  if (typed.length > MAX_LENGTH) return undefined;
  const wanted = skeleton(typed);
  let best: string | undefined;
  let bestDistance = (maxEdits ?? (wanted.length < 4 ? 1 : Math.max(2, Math.floor(wanted.length / 3)))) + 1;
  for (const candidate of candidates) {
    if (candidate === typed || candidate.length > MAX_LENGTH) continue;
    const edits = distance(wanted, skeleton(candidate));
    if (edits < bestDistance && edits < Math.max(wanted.length, 1)) [best, bestDistance] = [candidate, edits];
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
