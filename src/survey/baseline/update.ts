import type { CompareOptions } from "./differences";
import { type Baseline, type Entry, type Fact, isOverflow, sortOf } from "./entry";
import { needsItsOwnTest, pairEntries } from "./pairing";

/** The new baseline, with the old one's marks and comments, and with those of its entries that this run need not have had. */
export function updated(before: Baseline, after: Baseline, options: CompareOptions): Baseline {
  return merge(before, after, undefined, options);
}

function merge(before: Entry[], after: Entry[], parent: Entry | undefined, options: CompareOptions): Entry[] {
  const { pairs, went } = pairEntries(before, after, parent, options);
  const merged = new Map(after.map((entry) => [entry, entry]));
  for (const pair of pairs)
    merged.set(pair.after, mergeOne(pair.before, merged.get(pair.after) ?? pair.after, options));
  const isStillLikely = (entry: Entry): boolean =>
    entry.isOptional ||
    (options.isPartial && needsItsOwnTest(entry)) ||
    (entry.word === "finding" && !options.hasFindings);
  const entries = [...merged.values(), ...went.filter(isStillLikely)];
  const overflowed = new Set(entries.filter(isOverflow).map(sortOf));
  return entries.filter((entry) => isOverflow(entry) || !overflowed.has(sortOf(entry)));
}

function mergeOne(before: Entry, after: Entry, options: CompareOptions): Entry {
  // A run that may not have had all of an entry's records may not have had all its types or units either.
  const mayBeIncomplete = options.isPartial || before.isOptional;
  const facts = Object.entries(after.facts).map(([fact, values = []]): [string, string[]] => {
    const known = before.facts[fact as Fact] ?? [];
    const isPartOfKnown = values.every((value) => known.includes(value));
    const saysNothing =
      fact === "type" &&
      values.every((value) => value === "null" || (value === "[]" && known.some((type) => type.endsWith("[]"))));
    return [fact, known.length > 0 && ((mayBeIncomplete && isPartOfKnown) || saysNothing) ? known : values];
  });
  return {
    ...after,
    facts: Object.fromEntries(facts.filter(([, values]) => values.length > 0)),
    isOptional: before.isOptional || after.isOptional,
    comments: [...after.comments, ...before.comments],
    children: merge(before.children, after.children, after, options),
  };
}
