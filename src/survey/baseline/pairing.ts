import { isIntermittentRecord, isMachineKey } from "../intermittent";
import { type Entry, identityOf, isOverflow, sortOf } from "./entry";
import { distanceIfClose, type Side, standardSuccessors } from "./renames";

/** Every name that went is compared with every name that came. So many of both are not renames that a reader could check. */
const MAX_COMPARISONS = 40_000;

/** An entry of the old baseline, and what it is in the new one. A key that was split has further successors. */
export interface Pair {
  before: Entry;
  after: Entry;
  alsoAfter: Entry[];
}

/** How the entries under one parent in two baselines stand to each other. */
export interface Pairing {
  pairs: Pair[];
  went: Entry[];
  came: Entry[];
}

/** How far apart two entries are. It is undefined if the one cannot have become the other. */
type Distance = (went: Entry, came: Entry) => number | undefined;

export interface PairingOptions {
  /** Only some tests ran, so a span, metric, log or service that is not there may well still exist. */
  isPartial: boolean;
}

/** Whether a run can lack an entry for no other reason than that some tests did not run. */
export function needsItsOwnTest({ word }: Entry): boolean {
  return word !== "attribute" && word !== "event" && word !== "resource";
}

/** Whether an entry is known to be in some runs and not in others, whatever a file says of it. */
export function isIntermittent({ word, name }: Entry): boolean {
  if (word === "resource") return isMachineKey(name);
  return (
    (word === "span" && isIntermittentRecord("spans", name)) ||
    (word === "metric" && isIntermittentRecord("metrics", name))
  );
}

/** `parent` is the entry that those of the new baseline stand under. The surer ways of pairing go first. */
export function pairEntries(
  before: Entry[],
  after: Entry[],
  parent: Entry | undefined,
  { isPartial }: PairingOptions,
): Pairing {
  const unpaired = new Map(after.map((entry) => [identityOf(entry), entry]));
  const pairing: Pairing = { pairs: [], went: [], came: [] };
  for (const entry of before) {
    const same = unpaired.get(identityOf(entry));
    unpaired.delete(identityOf(entry));
    if (same === undefined) pairing.went.push(entry);
    else pairing.pairs.push({ before: entry, after: same, alsoAfter: [] });
  }
  pairing.came = [...unpaired.values()];

  const isKnownGone = (entry: Entry): boolean => !isIntermittent(entry) && !(isPartial && needsItsOwnTest(entry));
  const ofAnotherKind: Distance = (went, came) =>
    went.word === "span" && came.word === "span" && went.name === came.name ? 0 : undefined;
  const ofSimilarName: Distance = (went, came) =>
    isKnownGone(went) && !isIntermittent(came) ? distanceOfNames(went, came) : undefined;
  const ofSameContent: Distance = (went, came) => (isKnownGone(went) && isSameService(went, came) ? 0 : undefined);

  take(pairing, byConventions(pairing, sideOf(parent)));
  for (const distanceOf of [ofAnotherKind, ofSimilarName, ofSameContent])
    take(pairing, closestFirst(pairing, distanceOf));
  return pairing;
}

function take(pairing: Pairing, pairs: Pair[]): void {
  const taken = new Set(pairs.flatMap(({ before, after, alsoAfter }) => [before, after, ...alsoAfter]));
  pairing.pairs.push(...pairs);
  pairing.went = pairing.went.filter((entry) => !taken.has(entry));
  pairing.came = pairing.came.filter((entry) => !taken.has(entry));
}

/** Several old keys can have one successor. A downgrade is a rename too. */
function byConventions({ went, came }: Pairing, side: Side): Pair[] {
  const among = (entries: Entry[], entry: Entry): Entry[] => {
    const { names, isChoice } = standardSuccessors(entry, side);
    const found = names.flatMap(
      (name) => entries.find((other) => other.word === entry.word && other.name === name) ?? [],
    );
    return isChoice ? found.slice(0, 1) : found;
  };
  const upgrades = went.flatMap((before) => {
    const [after, ...alsoAfter] = among(came, before);
    return after === undefined ? [] : { before, after, alsoAfter };
  });
  const downgrades = came.flatMap((after) => among(went, after).map((before) => ({ before, after, alsoAfter: [] })));
  return [...upgrades, ...downgrades];
}

/** Pairs each entry once. Where two are equally close to a third, nothing says which it became, and none is paired with it. */
function closestFirst({ went, came }: Pairing, distanceOf: Distance): Pair[] {
  if (went.length * came.length > MAX_COMPARISONS) return [];
  const isNamed = (entry: Entry): boolean => !isOverflow(entry) && entry.word !== "finding";
  const candidates = went.filter(isNamed).flatMap((before) =>
    came.filter(isNamed).flatMap((after) => {
      const distance = distanceOf(before, after);
      return distance === undefined ? [] : { before, after, distance };
    }),
  );
  const pairs: Pair[] = [];
  const settled = new Set<Entry>();
  for (const distance of new Set(candidates.map((candidate) => candidate.distance).sort((a, b) => a - b))) {
    const open = candidates.filter(
      (one) => one.distance === distance && !settled.has(one.before) && !settled.has(one.after),
    );
    const uses = new Map<Entry, number>();
    for (const entry of open.flatMap(({ before, after }) => [before, after]))
      uses.set(entry, (uses.get(entry) ?? 0) + 1);
    for (const { before, after } of open)
      if (uses.get(before) === 1 && uses.get(after) === 1) pairs.push({ before, after, alsoAfter: [] });
    for (const entry of uses.keys()) settled.add(entry);
  }
  return pairs;
}

function distanceOfNames(went: Entry, came: Entry): number | undefined {
  if (sortOf(went) !== sortOf(came)) return undefined;
  const [wentEvent = "", cameEvent = ""] = [went, came].map(({ facts }) => facts.event?.[0]);
  // A log is named twice, and only one of the two names can have changed.
  if (wentEvent === cameEvent) return distanceIfClose(went.name, came.name);
  return went.name === came.name ? distanceIfClose(wentEvent, cameEvent) : undefined;
}

/** A service under any new name still sends the same spans, metrics and logs. */
function isSameService(went: Entry, came: Entry): boolean {
  if (went.word !== "service") return false;
  const sentBy = ({ children }: Entry): string[] =>
    children
      .filter((entry) => ["span", "metric", "log"].includes(entry.word) && !isIntermittent(entry))
      .map(identityOf);
  const before = sentBy(went);
  const after = new Set(sentBy(came));
  return before.length > 0 && before.length === after.size && before.every((identity) => after.has(identity));
}

/** A metric's name has its side, as in `http.server.duration`. */
function sideOf(parent: Entry | undefined): Side {
  const words = parent?.word === "metric" ? parent.name.split(".") : (parent?.facts.kind ?? []);
  if (words.includes("client") || words.includes("producer")) return "client";
  return words.includes("server") || words.includes("consumer") ? "server" : undefined;
}
