import { setMaxListeners } from "node:events";
import type { KindName } from "../common/api/kinds";
import { DEFAULT_QUIET_MS } from "../common/api/verdicts";
import { negatesRelatives } from "../query/condition";
import type { Caller } from "../query/feed";
import { Search } from "../query/search";
import type { Hit } from "../store/batch";
import type { Store } from "../store/store";
import type { Expectation } from "./expectation";
import { countInRounds } from "./rounds";

const MAX_KEPT = 50;

export interface Found extends Hit {
  signal: KindName;
}

export interface Tally {
  count: number;
  /** The first few. */
  found: Found[];
  searches: Search[];
  unsettled?: string;
}

/** Counts the records that fit, until the outcome is known. */
export function tallyUp(store: Store, expectation: Expectation, caller: Caller): Promise<Tally> {
  if (caller.capture === undefined) return watch(store, expectation, caller);
  const { sought, atMost } = expectation;
  const signals = sought.map(({ signal }) => signal.name);
  const isNegated = sought[0].conditions.some(negatesRelatives);
  if (signals.includes("metrics")) store.series.throwIfOverflowed();
  return countInRounds(store, caller, {
    ...expectation,
    signals,
    needsAll: atMost < Infinity || isNegated,
    onlyRises: !isNegated && (!signals.includes("metrics") || expectation.leaks !== undefined),
    count: () => watch(store, { ...expectation, waitMs: 0 }, caller),
  });
}

/**
 * Too many ends it at once, and so does enough where there is no upper bound. With both bounds it watches a little
 * longer for one too many, and with an upper one alone for the whole wait.
 */
async function watch(
  store: Store,
  { sought, leaks, atLeast, atMost, waitMs }: Expectation,
  caller: Caller,
): Promise<Tally> {
  // Each search listens for the caller's leaving, and Node warns of more than ten.
  if (sought.length > 1) setMaxListeners(0, caller.abort);
  const searches = sought.map(({ signal, conditions }) => {
    const query = { signal, conditions, take: Infinity, durationMs: waitMs === 0 ? 0 : Infinity };
    return new Search(store, query, caller, { keepsAll: true, accepts: leaks && ((hit) => leaks.isIn(signal, hit)) });
  });
  const tally: Tally = { count: 0, found: [], searches };
  const stop = (): void => searches.forEach((search) => search.stop());
  let timer = setTimeout(stop, waitMs);
  const add = (signal: KindName, hits: Hit[]): void => {
    const wasShort = tally.count < atLeast;
    tally.count += hits.length;
    tally.found.push(...hits.slice(0, MAX_KEPT - tally.found.length).map((hit) => ({ ...hit, signal })));
    if (tally.count > atMost || (tally.count >= atLeast && atMost === Infinity)) return stop();
    if (!wasShort || tally.count < atLeast) return;
    clearTimeout(timer);
    timer = setTimeout(stop, Math.min(DEFAULT_QUIET_MS, waitMs));
  };
  try {
    await Promise.all(
      searches.map(async (search) => {
        for await (const hits of search.chunks()) add(search.query.signal.name, hits);
      }),
    );
  } finally {
    clearTimeout(timer);
    stop();
  }
  return tally;
}
