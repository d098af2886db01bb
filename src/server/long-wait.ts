import type { Logger } from "pino";
import { explain } from "../query/explain/explain";
import type { Search } from "../query/search";

/** When OddDotNet would have given up. */
const LONG_WAIT_MS = 30_000;

/** A query with no duration waits for ever, and its caller is told nothing. So the log says why it waits. */
export function logIfLong(search: Search, log: Logger): Search {
  const {
    query: { take, durationMs },
    caller: { abort, namespace },
  } = search;
  if (durationMs !== Infinity || take === Infinity) return search;
  const tell = async (): Promise<void> => {
    const explanation = await explain(search, { take, durationMs: LONG_WAIT_MS });
    if (explanation !== undefined && !abort.aborted)
      log.warn(
        { namespace },
        `A query with no duration is still waiting. Give it a duration, or start the harness with --default-duration 30s. ${explanation.message}`,
      );
  };
  const timer = setTimeout(() => void tell().catch((error: unknown) => log.error(error)), LONG_WAIT_MS).unref();
  abort.addEventListener("abort", () => clearTimeout(timer));
  return search;
}
