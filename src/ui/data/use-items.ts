import { useEffect, useState } from "preact/hooks";
import type { Api } from "./api";
import { repeat } from "./repeat";
import { useFrozen } from "./use-frozen";

const POLL_MS = 1000;

/** The `items` of a route, newest first and kept up to date. `shown` holds still while the page is paused. */
export function useItems<Item>(api: Api, route: string, isPaused: boolean): { latest?: Item[]; shown?: Item[] } {
  const [latest, setLatest] = useState<Item[]>();
  useEffect(
    () =>
      repeat(POLL_MS, async (isStopped) => {
        const reply = await api.get<{ items: Item[] }>(route).catch(() => undefined);
        if (reply !== undefined && !isStopped()) setLatest(reply.items.reverse());
      }),
    [api, route],
  );
  return { latest, shown: useFrozen(latest, isPaused, api) };
}
