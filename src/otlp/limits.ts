import { Refusal } from "../refusal";
import { plural } from "../text/units";

/** An empty record takes two bytes, so the size limit alone would let one request index 32 million. */
export const MAX_RECORDS = 1_000_000;

/** In one body of JSON Lines. Each is stored as a batch of its own. */
export const MAX_REQUESTS = 100_000;

export function tooMany(limit: number, noun: string): Refusal {
  return new Refusal("too-large", `The export holds more than ${plural(limit, noun)}. Send it in smaller parts.`);
}
