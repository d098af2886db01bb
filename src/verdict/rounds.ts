import type { Bounds } from "./expectation";
import type { Caller } from "../query/feed";
import type { Store } from "../store/store";
import { Settling, type SettlingOptions } from "./settling/settling";

/** How soon after a change a count is taken again, as a multiple of what the last one took. */
const REST_FACTOR = 3;
/** Exporters are also heard from outside the capture, which it is not told of. */
const MAX_SLEEP_MS = 50;

export interface Rounds<Tally extends { count: number }> extends Bounds, Pick<SettlingOptions, "signals" | "needsAll"> {
  count(): Promise<Tally>;
  /** A count that is too high can never come down again, so there is no need to wait. */
  onlyRises: boolean;
}

/**
 * Counts again after each change, until the outcome is known or time is up. In a capture it is known once that has
 * settled. Elsewhere only spans are watched, and an upper bound takes the whole wait.
 */
export async function countInRounds<Tally extends { count: number }>(
  store: Store,
  { capture, namespace, abort }: Caller,
  rounds: Rounds<Tally>,
): Promise<Tally & { unsettled?: string }> {
  const { atLeast, atMost, waitMs, needsAll, onlyRises } = rounds;
  const deadline = performance.now() + waitMs;
  const settling = capture && new Settling(store, capture, rounds);
  let [hasChanged, wake, restUntil] = [true, (): void => {}, 0];
  const onChange = (): void => {
    hasChanged = true;
    wake();
  };
  const unsubscribe = capture ? capture.onChange(onChange) : store.within(namespace).subscribe("spans", onChange);
  const sleep = (until: number, isWakeful: boolean): Promise<void> =>
    new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.min(until - performance.now(), MAX_SLEEP_MS));
      wake = (): void => void (isWakeful && resolve(clearTimeout(timer)));
    });
  try {
    for (let tally: Tally | undefined; ;) {
      abort.throwIfAborted();
      // Read before counting, so that what is counted is at least as new as what has settled.
      const now = performance.now();
      const dueAt = settling?.dueAt() ?? (needsAll ? Infinity : 0);
      const unsettled = now >= deadline && dueAt > now ? settling?.giveUp() : undefined;
      if (hasChanged || tally === undefined) {
        hasChanged = false;
        tally = await rounds.count();
        restUntil = performance.now() + (performance.now() - now) * REST_FACTOR;
      }
      const isDecided = dueAt <= now ? tally.count >= atLeast : onlyRises && tally.count > atMost;
      if (isDecided || now >= deadline) return { ...tally, unsettled };
      if (!hasChanged) await sleep(Math.min(dueAt > now ? dueAt : Infinity, deadline), true);
      while (hasChanged && performance.now() < Math.min(restUntil, deadline) - 1)
        await sleep(Math.min(restUntil, deadline), false);
    }
  } finally {
    unsubscribe();
  }
}
