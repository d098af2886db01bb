import { distance } from "fastest-levenshtein";

/** The words of a name in lower case, whether dots, underscores, slashes, spaces or capitals part them. */
export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

/** The words that two names do not share, each side's run together, and how many they do share. */
export function differenceInWords(one: string, other: string): { left: string; right: string; shared: number } {
  const right = wordsOf(other);
  const left = [];
  let shared = 0;
  for (const word of wordsOf(one)) {
    const position = right.indexOf(word);
    if (position < 0) {
      left.push(word);
    } else {
      right.splice(position, 1);
      shared++;
    }
  }
  return { left: left.join(""), right: right.join(""), shared };
}

/**
 * Whether one word could be a typing mistake for the other: at most a third of its letters differ, or it has the same
 * letters in another order. So "time" is no mistake for "size", though they are only two edits apart.
 */
export function isTypoOf(typed: string, meant: string): boolean {
  const lettersOf = (word: string): string => [...word].sort().join("");
  return distance(typed, meant) * 3 <= Math.max(typed.length, meant.length) || lettersOf(typed) === lettersOf(meant);
}
