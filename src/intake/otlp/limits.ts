import { Refusal } from "../../common/refusal";
import { plural } from "../../common/text/units";

/**
 * How many records one export may hold, and likewise how many resource entries and scope entries. An empty one takes
 * two bytes, so the size limit alone would let one request hold 32 million.
 */
const MAX_ENTRIES = 1_000_000;
const ENTRY_NOUNS = ["request", "resource", "scope", "record"];

/**
 * How many fields one record may have at any depth, counting each element of a list. Reading it back costs memory for
 * each.
 */
export const MAX_FIELDS = 4_000_000;

/** How far below the request an entry is. */
export const enum EntryLevel {
  Request = 0,
  Resource = 1,
  Scope = 2,
  Record = 3,
}

export function checkEntryCount(level: EntryLevel, count: number): void {
  if (count > MAX_ENTRIES) throw tooManyInExport(MAX_ENTRIES, ENTRY_NOUNS[level]);
}

/** How many requests one body of JSON Lines may hold. Each is stored as a batch of its own. */
export const MAX_REQUESTS = 100_000;

export function tooManyInExport(limit: number, noun: string): Refusal {
  return new Refusal("too-large", `The export holds more than ${plural(limit, noun)}. Send it in smaller parts.`);
}
