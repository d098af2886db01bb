import { entryIn } from "../../store/containers";
import { type Entry, type Fact, identityOf, MAX_NAMES, sortOf, TOO_MANY, type Word } from "./entry";

/** The most lines that a baseline may have. Nobody would read a longer one, and this also bounds its memory. */
export const MAX_ENTRIES = 200_000;
/** A fact that has more values than this differs in every record. The first in order are kept, whichever came first. */
const MAX_FACT_VALUES = 20;

/** An entry of these sorts is present or missing in each record. Any other is present or missing in a whole run. */
const PER_RECORD: readonly Word[] = ["resource", "attribute", "event"];

/** What all the entries of one baseline share. */
export interface EntryCount {
  entries: number;
}

/** The entries of one sort under one parent. Once they are too many, only an example of their names is left. */
interface Siblings {
  word: Word;
  facts: Entry["facts"];
  byIdentity: Map<string, SeenEntry>;
  overflowedAt?: string;
}

/** An entry while records are still going by. The order in which they come makes no difference to what it becomes. */
export class SeenEntry {
  /** How many records of different shapes it has stood for. */
  private visits = 0;
  /** In how many of its parent's visits it was there, and the latest of those. */
  private presences = 0;
  private lastPresentAt = -1;
  /** It has been seen where that did not depend on luck or on an error. */
  private isSteady = false;
  private readonly values = new Map<Fact, string[]>();
  private readonly siblings = new Map<string, Siblings>();

  constructor(
    private readonly entryCount: EntryCount,
    private readonly identity: Pick<Entry, "word" | "name" | "facts">,
  ) {}

  /**
   * Notes that the latest record of this entry has such a part, and begins a visit to that. Undefined if there is no room.
   * `facts` are those that identify it.
   */
  note(
    word: Word,
    name: string,
    { facts = {}, isSteady = true }: { facts?: Entry["facts"]; isSteady?: boolean } = {},
  ): SeenEntry | undefined {
    const child = this.childFor({ word, name, facts });
    if (child === undefined) return undefined;
    // Folded keys and repeated events come more than once in a record.
    if (child.lastPresentAt !== this.visits) child.presences++;
    child.lastPresentAt = this.visits;
    child.isSteady ||= isSteady;
    child.visits++;
    return child;
  }

  /** The entry under it, without a visit. It is made if it is new. */
  childFor(identity: Pick<Entry, "word" | "name" | "facts">): SeenEntry | undefined {
    const { word, name, facts } = identity;
    const siblings = entryIn(this.siblings, sortOf(identity), (): Siblings => ({
      word,
      facts: { kind: facts.kind },
      byIdentity: new Map(),
    }));
    const key = identityOf(identity);
    const known = siblings.byIdentity.get(key);
    if (known !== undefined || siblings.overflowedAt !== undefined || this.entryCount.entries > MAX_ENTRIES)
      return known;
    if (siblings.byIdentity.size === MAX_NAMES) {
      for (const sibling of siblings.byIdentity.values()) this.entryCount.entries -= sibling.size();
      siblings.byIdentity.clear();
      siblings.overflowedAt = name;
      return undefined;
    }
    const child = new SeenEntry(this.entryCount, identity);
    siblings.byIdentity.set(key, child);
    this.entryCount.entries++;
    return child;
  }

  /** The entry under it that has this word and name and no other identity, if there is one. */
  find(word: Word, name: string): SeenEntry | undefined {
    const identity = { word, name, facts: {} };
    return this.siblings.get(sortOf(identity))?.byIdentity.get(identityOf(identity));
  }

  /** Begins a visit, for an entry that is not part of a record itself. */
  visit(): this {
    this.visits++;
    this.isSteady = true;
    return this;
  }

  addFact(fact: Fact, value: string): void {
    const known = this.values.get(fact) ?? [];
    if (!known.includes(value)) this.values.set(fact, [...known, value].sort().slice(0, MAX_FACT_VALUES));
  }

  /** The entries under it. `onOverflow` hears of each sort that had too many names, with one of those and the entries above. */
  toEntries(onOverflow: (overflow: Entry, example: string, path: Entry[]) => void, path: Entry[] = []): Entry[] {
    return [...this.siblings.values()].flatMap(({ word, facts, byIdentity, overflowedAt }) => {
      if (overflowedAt === undefined)
        return [...byIdentity.values()].map((child) => child.toEntry(this, onOverflow, path));
      const overflow = {
        word,
        name: "*",
        facts: { ...facts, names: [TOO_MANY] },
        isOptional: false,
        comments: [],
        children: [],
      };
      onOverflow(overflow, overflowedAt, path);
      return overflow;
    });
  }

  private toEntry(parent: SeenEntry, onOverflow: Parameters<SeenEntry["toEntries"]>[0], path: Entry[]): Entry {
    const { word, name, facts } = this.identity;
    const isOnSomeRecords = PER_RECORD.includes(word) && this.presences < parent.visits;
    const entry: Entry = {
      word,
      name,
      facts: { ...facts, ...Object.fromEntries(this.values) },
      isOptional: isOnSomeRecords || !this.isSteady,
      comments: [],
      children: [],
    };
    if (entry.facts.type !== undefined) entry.facts.type = withoutBlanks(entry.facts.type);
    entry.children = this.toEntries(onOverflow, [...path, entry]);
    return entry;
  }

  private size(): number {
    const children = [...this.siblings.values()].flatMap(({ byIdentity }) => [...byIdentity.values()]);
    return children.reduce((sum, child) => sum + child.size(), 1);
  }
}

/** No value and an empty array say nothing of a type, and whether a run has one is a matter of its data. */
function withoutBlanks(types: string[]): string[] {
  const hasElements = types.some((type) => /.\[\]$/.test(type));
  const telling = types.filter((type) => type !== "null" && !(type === "[]" && hasElements));
  return telling.length > 0 ? telling : types;
}
