import { Refusal } from "../../common/refusal";
import { plural } from "../../common/text/units";

/**
 * Of records, and likewise of resource entries and of scope entries. An empty one takes two bytes, so the size
 * limit alone would let one request hold 32 million.
 */
const MAX_ENTRIES = 1_000_000;
const ENTRY_NOUNS = ["request", "resource", "scope", "record"];

/** In one record, at any depth, each element of a list included. Reading it back costs memory for every one. */
export const MAX_FIELDS = 4_000_000;

/** How far below the request an entry is. */
export const enum Level {
  Request = 0,
  Resource = 1,
  Scope = 2,
  Record = 3,
}

export function checkEntryCount(level: Level, count: number): void {
  if (count > MAX_ENTRIES) throw tooMany(MAX_ENTRIES, ENTRY_NOUNS[level]);
}

/** In one body of JSON Lines. Each is stored as a batch of its own. */
export const MAX_REQUESTS = 100_000;

export function tooMany(limit: number, noun: string): Refusal {
  return new Refusal("too-large", `The export holds more than ${plural(limit, noun)}. Send it in smaller parts.`);
}
