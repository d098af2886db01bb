import { Refusal } from "../common/refusal";
import { metricNameTest } from "../query/condition";
import type { Caller } from "../query/feed";
import type { Query } from "../query/request";
import { Search, type Window } from "../query/search";
import type { Store } from "../store/store";
import { weigh, type Weighed } from "./doubts/doubt";
import { ALLOW_EMPTY } from "./doubts/empty";
import { throwIfTooSlow } from "./pending/collections";
import { Flusher } from "./proof/flusher";
import { ONLY_WAITING, run } from "./runner";
import { withScope } from "./scope";

/**
 * Begins a query. Every query route and service comes through here. A query for a capture's metrics first waits until
 * they are fresh, as a verdict does.
 */
export async function beginSearch(store: Store, query: Query, caller: Caller, window?: Window): Promise<Search> {
  const search = new Search(store, query, caller, window);
  const isOfMetrics = query.kind.name === "metrics";
  // A query that takes all, or waits for ever, may be a dashboard's, and must not keep an application flushing.
  if (query.take < Infinity && query.durationMs > 0 && query.durationMs < Infinity)
    new Flusher(store, caller.namespace, isOfMetrics).keepFlushing(caller.abort);
  if (caller.capture === undefined || !isOfMetrics) return search;
  const question = { claim: "match", signals: ["metrics"], allowEmpty: true } as const;
  const { pending } = await withScope(store, caller, question, (scope) => run(scope, ONLY_WAITING));
  throwIfTooSlow(pending);
  return search;
}

/**
 * A query that reads a capture once nothing is pending. Its duration is how long to watch. It warns where a verdict
 * would fail, unless every doubt is to be a failure.
 */
export async function beginCompleteSearch(
  store: Store,
  query: Query,
  caller: Caller,
  window: Window,
): Promise<{ search: Search } & Pick<Weighed, "warnings" | "doubts">> {
  const { kind, conditions, durationMs } = query;
  if (caller.capture === undefined || durationMs === Infinity)
    throw new Refusal("invalid", "complete needs a capture, and a duration that ends.");
  const search = new Search(store, { ...query, durationMs: 0 }, caller, window);
  const watch = durationMs > 0 ? { waitMs: durationMs, watchMs: durationMs } : {};
  const question = {
    claim: "count",
    signals: [kind.name],
    allowEmpty: false,
    measures: metricNameTest(conditions),
    ...watch,
  } as const;
  const found = await withScope(store, caller, question, async (scope) =>
    scope.findLosses((await run(scope, ONLY_WAITING)).pending),
  );
  const incomplete = found.map((doubt) => ({
    ...doubt,
    fails: false,
    reason: `the list may be incomplete: ${doubt.reason.replace(ALLOW_EMPTY, "")}`,
  }));
  const { failure, warnings, doubts } = weigh(incomplete, caller);
  if (failure !== undefined) throw new Refusal("invalid", doubts[0].message, { code: "in-doubt" });
  return { search, warnings, doubts };
}
