import type { ExpectRequest } from "../../common/api/expect-fields";
import type { SignalName } from "../../common/api/signals";
import { isTermOnTotal } from "../../common/terms/clause";
import { keysOfFilter, termsIn, toFilters } from "../filters";
import { isPlainObject, testsOf, wrong } from "../value-filters";
import { withoutAsymmetric } from "./asymmetric";

/** Which records a matcher asks about: the signal in the route, and those members of the request that pick records. */
export interface Selection extends ExpectRequest {
  signal: SignalName | "all";
}

/** `args` are the matcher's arguments, of which the first is its filter. */
export function selectRecords(signal: SignalName, args: unknown[]): Selection {
  const [filter = {}] = args;
  const { rest, terms } = signal === "metrics" ? takeTotal(filter) : { rest: filter, terms: [] };
  const filters = toFilters(signal, withoutAsymmetric(rest));
  return { signal, filters, ...(terms.length > 0 ? { terms } : vacuity(args, filters.length)) };
}

/** The spans and logs that are errors. A filter on what only one of the two has is about that one alone. */
export function selectErrors(args: unknown[]): Selection {
  const [filter = {}] = args;
  const terms = termsIn(filter);
  const takes = (signal: SignalName): boolean => {
    if (isPlainObject(filter)) return Object.keys(filter).every((key) => keysOfFilter(signal).includes(key));
    return canCompile(signal, filter);
  };
  const signals = (["spans", "logs"] as const).filter(takes);
  // Under `not` or `or`, such a key would leave the other signal's errors out in silence. Compiling for both refuses it.
  const [filters] = (signals.length > 0 ? signals : ["spans" as const]).map((signal) =>
    toFilters(signal, withoutAsymmetric(filter)),
  );
  const signal = signals.length === 1 ? signals[0] : "all";
  const question = terms ? { terms: ["error", ...terms] } : { terms: ["error"], filters };
  // Without a filter it still asks something, so `undefined` may stand before the options.
  return { signal, ...question, ...(args[0] !== undefined && vacuity(args, filters.length)) };
}

/** A total is not a test of one record, so it travels as terms, apart from the filters. */
function takeTotal(filter: unknown): { rest: unknown; terms: string[] } {
  const terms = termsIn(filter);
  if (terms !== undefined)
    return { rest: terms.filter((term) => !isTermOnTotal(term)), terms: terms.filter(isTermOnTotal) };
  if (!isPlainObject(filter) || !Object.hasOwn(filter, "total")) return { rest: filter, terms: [] };
  const { total, ...rest } = filter;
  const written = testsOf(total, "filter.total").map(({ op, value }) => {
    if (typeof value === "number" || typeof value === "bigint") return `total${op}${value}`;
    throw wrong("filter.total", "must be a number, or a comparison such as gte(1)");
  });
  return { rest, terms: written };
}

function canCompile(signal: SignalName, terms: unknown): boolean {
  try {
    toFilters(signal, terms);
    return true;
  } catch {
    return false;
  }
}

/** Only here is it known whether no filter was written, or one that came to nothing. */
function vacuity(args: unknown[], filterCount: number): ExpectRequest {
  if (args.length === 0 || filterCount > 0 || isPlainObject(args[0])) return {};
  return { vacuous: JSON.stringify(args[0]) ?? "undefined" };
}
