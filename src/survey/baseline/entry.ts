// What a baseline holds: a tree of entries, each of which is one line of its file.

export type Word = "service" | "resource" | "calls" | "span" | "metric" | "log" | "finding" | "attribute" | "event";

/** What is known of an entry besides its name. A fact has several values where records differ in it. */
export type Fact =
  "kind" | "event" | "subject" | "names" | "type" | "instrument" | "unit" | "temporality" | "bounds" | "values";

export interface Entry {
  word: Word;
  name: string;
  facts: Partial<Record<Fact, string[]>>;
  /** A run may lack it, and that is no change. */
  isOptional: boolean;
  /** The comment lines that a person has written above it. */
  comments: string[];
  children: Entry[];
}

/** Its services. */
export type Baseline = Entry[];

/** In the order in which entries are sorted: the words that may stand under each, and the facts that it may have. */
export const WORDS: Record<Word, { children: Word[]; facts: Fact[] }> = {
  service: { children: ["resource", "calls", "span", "metric", "log", "finding"], facts: [] },
  resource: { children: [], facts: ["type"] },
  calls: { children: [], facts: [] },
  span: { children: ["attribute", "event"], facts: ["kind"] },
  metric: { children: ["attribute"], facts: ["instrument", "unit", "temporality", "bounds"] },
  log: { children: ["attribute"], facts: ["event"] },
  finding: { children: [], facts: ["subject"] },
  attribute: { children: [], facts: ["type", "values"] },
  event: { children: ["attribute"], facts: [] },
};
const WORD_ORDER = Object.keys(WORDS);

/** These tell two entries of one name apart. The other facts can change while the entry stays the same one. */
export const IDENTIFYING_FACTS: readonly Fact[] = ["kind", "event", "subject", "names"];

/** Past this many names of one sort under one entry, a single line stands for them all: `span * kind=server names=too-many`. */
export const MAX_NAMES = 2000;
export const TOO_MANY = "too-many";

export function isOverflow({ facts }: Entry): boolean {
  return facts.names !== undefined;
}

/** Entries of one sort count towards the same limit, and only they can be renames of one another. */
export function sortOf({ word, facts }: Pick<Entry, "word" | "facts">): string {
  return `${word} ${facts.kind?.[0] ?? ""}`;
}

/** It is the same for two entries under one parent only if they are the same entry. */
export function identityOf({ word, name, facts }: Pick<Entry, "word" | "name" | "facts">): string {
  return JSON.stringify([word, name, ...IDENTIFYING_FACTS.map((fact) => facts[fact]?.[0])]);
}

/** By UTF-16 code units, which no machine's locale changes. */
export function compareTexts(one: string, other: string): number {
  return one < other ? -1 : Number(one > other);
}

export function sortEntries(entries: readonly Entry[]): Entry[] {
  return entries.toSorted(
    (a, b) =>
      WORD_ORDER.indexOf(a.word) - WORD_ORDER.indexOf(b.word) ||
      compareTexts(a.name, b.name) ||
      compareTexts(identityOf(a), identityOf(b)),
  );
}
