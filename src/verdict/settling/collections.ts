import { setTimeout } from "node:timers/promises";
import { DEFAULT_WAIT_MS } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import type { Caller } from "../../query/feed";
import { Pacer } from "../../query/pacer";
import type { Query } from "../../query/request";
import { Search, type Window } from "../../query/search";
import type { Capture, CaptureOptions } from "../../store/captures/capture";
import type { Store } from "../../store/store";
import { tooSlowAmong } from "./settling";
import { collectionTurns, type Turn } from "./turns";

const POLL_MS = 5;

/** With metrics, an earlier test's increments must be in the baseline, so it waits for them first. */
export async function openCapture(
  store: Store,
  options: CaptureOptions,
  caller: Caller,
  waitMs: number,
): Promise<Capture> {
  if (options.metrics) {
    await awaitCollections(store, caller, waitMs);
    await readSeries(store);
    store.series.throwIfOverflowed();
  }
  caller.abort.throwIfAborted();
  return store.captures.open(options);
}

/** A query for a capture's metrics reads them only once they are fresh, as a verdict does. */
export async function beginSearch(store: Store, query: Query, caller: Caller, window?: Window): Promise<Search> {
  const search = new Search(store, query, caller, window);
  if (caller.capture !== undefined && query.signal.name === "metrics") await awaitCollections(store, caller);
  return search;
}

/** Waits until each service that exports metrics has sent a collection made after now, or has stopped or is idle. */
export async function awaitCollections(
  store: Store,
  { namespace, abort }: Caller,
  waitMs = DEFAULT_WAIT_MS,
): Promise<void> {
  const askedAt = performance.now();
  const turns = (): Turn[] => collectionTurns(store.exporters.active(namespace), askedAt);
  while (performance.now() < askedAt + waitMs && turns().some(({ dueAt }) => dueAt > performance.now())) {
    await setTimeout(POLL_MS);
    abort.throwIfAborted();
  }
  const slow = tooSlowAmong(turns(), waitMs);
  if (slow !== undefined) throw new Refusal("invalid", `The metrics may be out of date: ${slow}`);
}

/** Brings the table of series up to date, without holding anybody up. */
export async function readSeries(store: Store): Promise<void> {
  const pacer = new Pacer();
  while (store.series.readNext()) if (pacer.isDue) await pacer.pause();
}
