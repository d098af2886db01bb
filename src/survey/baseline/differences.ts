// Every place in which two baselines differ. `changes.ts` then gathers those that have one cause.
import type { Change } from "../../common/api/baseline";
import { plural } from "../../common/text/units";
import { type Baseline, type Entry, type Fact, isOverflow, MAX_NAMES, sortEntries, sortOf } from "./entry";
import { nameOfEntry, nounOf, titleOf } from "./entry-names";
import { isIntermittent, needsItsOwnTest, type Pair, pairEntries, type PairingOptions } from "./pairing";
import { printText } from "./print";

/** A change to one of these breaks queries. New bucket bounds only make a histogram coarser or finer. */
const BREAKING_FACTS: readonly Fact[] = ["kind", "type", "instrument", "unit", "temporality"];

export interface Difference extends Pick<Change, "kind" | "breaking"> {
  /** The entries of the new baseline that it stands under, from the service down. */
  path: Entry[];
  /** The old entry, unless it was added. */
  entry: Entry;
  /** What happened, without where. */
  text: string;
  /** Differences in one service are one change if this is the same. Without it, that goes by their texts. */
  cause?: string;
}

export interface CompareOptions extends PairingOptions {
  /** The new baseline was made with a check. Otherwise its lack of findings says nothing. */
  hasFindings: boolean;
}

export function differencesOf(before: Baseline, after: Baseline, options: CompareOptions): Difference[] {
  const renamedServices = pairEntries(before, after, undefined, options).pairs.map(
    (pair) => [pair.before.name, pair.after.name] as const,
  );
  const newNames = new Map(renamedServices);
  // A service's rename is one cause, and not one more for each of its callers.
  const withNewCallees = before.map((service) => ({
    ...service,
    children: service.children.map((entry) =>
      entry.word === "calls" ? { ...entry, name: newNames.get(entry.name) ?? entry.name } : entry,
    ),
  }));
  return compare(withNewCallees, after, [], options);
}

function compare(before: Entry[], after: Entry[], path: Entry[], options: CompareOptions): Difference[] {
  const overflowed = new Set([...before, ...after].filter(isOverflow).map(sortOf));
  const isCompared = (entry: Entry): boolean =>
    (isOverflow(entry) || !overflowed.has(sortOf(entry))) && (entry.word !== "finding" || options.hasFindings);
  const [old, fresh] = [before, after].map((entries) => sortEntries(entries.filter(isCompared)));
  const { pairs, went, came } = pairEntries(old, fresh, path.at(-1), options);
  const isMissed = (entry: Entry): boolean => !entry.isOptional && !(options.isPartial && needsItsOwnTest(entry));
  return [
    ...pairs.flatMap((pair) => [
      ...ofPair(pair, path),
      ...compare(pair.before.children, pair.after.children, [...path, pair.after], options),
    ]),
    ...went.filter(isMissed).map((entry) => removal(entry, path)),
    ...came
      .filter((entry) => !isIntermittent(entry))
      .flatMap((entry) => [addition(entry, path), ...breakingWithin(entry, path, options)]),
  ];
}

function removal(entry: Entry, path: Entry[]): Difference {
  if (isOverflow(entry))
    return {
      kind: "changed",
      breaking: false,
      entry,
      path,
      text: `${nounOf(entry)} names, which are no longer too many to compare`,
    };
  const isFinding = entry.word === "finding";
  return {
    kind: "removed",
    breaking: !isFinding,
    entry,
    path,
    text: nameOfEntry(entry) + (isFinding ? ", which is no longer found" : ""),
  };
}

function addition(entry: Entry, path: Entry[]): Difference {
  if (isOverflow(entry)) {
    const text = `more than ${plural(MAX_NAMES, `${nounOf(entry)} name`)}, which are too many to compare`;
    return { kind: "changed", breaking: true, entry, path, text };
  }
  const isUnbounded = entry.facts.values !== undefined;
  const text = nameOfEntry(entry) + (isUnbounded ? ", whose values look unbounded" : "");
  return { kind: "added", breaking: isUnbounded || entry.word === "finding", entry, path, text };
}

/** What is under a new entry is not listed, unless it would have been breaking under an old one. */
function breakingWithin(entry: Entry, path: Entry[], options: CompareOptions): Difference[] {
  return compare([], entry.children, [...path, entry], options).filter(({ breaking }) => breaking);
}

function ofPair({ before, after, alsoAfter }: Pair, path: Entry[]): Difference[] {
  const changeOf = (fact: Fact): string[] =>
    hasChanged(fact, before.facts[fact] ?? [], after.facts[fact] ?? [])
      ? [`${fact} from ${valuesOf(before, fact)} to ${valuesOf(after, fact)}`]
      : [];
  const breaking = BREAKING_FACTS.flatMap(changeOf).join(", and its ");
  const at = { entry: before, path };
  if (titleOf(before) !== titleOf(after)) {
    const text = `${nameOfEntry(before)} → ${[after, ...alsoAfter].map(titleOf).join(" and ")}${breaking && `, and its ${breaking}`}`;
    // A key that was split may have all its parts on one span, and only the first on another.
    return [
      { ...at, kind: "renamed", breaking: true, text, cause: `${nameOfEntry(before)} → ${titleOf(after)} ${breaking}` },
    ];
  }
  if (breaking !== "")
    return [{ ...at, kind: "changed", breaking: true, text: `${nameOfEntry(before)}, its ${breaking}` }];
  const isNowOnSome = !before.isOptional && after.isOptional && !needsItsOwnTest(before) && !isIntermittent(before);
  const others = [
    ...changeOf("bounds").map((change) => `its ${change}`),
    ...(isNowOnSome ? ["which is now only on some records"] : []),
  ];
  return others.map((text) => ({ ...at, kind: "changed", breaking: false, text: `${nameOfEntry(before)}, ${text}` }));
}

/** A value that this run did not have may belong to a record that it did not have, so only a new value is a change. */
function hasChanged(fact: Fact, before: string[], after: string[]): boolean {
  // A gauge has no temporality and a counter no bounds, and the change of instrument says that already.
  if (before.length === 0 || after.length === 0) return false;
  return after.some(
    (value) => !before.some((known) => known === value || (fact === "type" && isBlankFor(known, value))),
  );
}

/** Whether either type says too little to differ from the other. */
function isBlankFor(one: string, other: string): boolean {
  return (
    one === "null" ||
    other === "null" ||
    ((one === "[]" || other === "[]") && one.endsWith("[]") && other.endsWith("[]"))
  );
}

function valuesOf({ facts }: Entry, fact: Fact): string {
  return (facts[fact] ?? []).map((value) => (value === "" ? "none" : printText(value))).join(" or ");
}
