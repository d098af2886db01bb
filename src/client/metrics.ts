import type { PlainMetric } from "../common/api/plain";
import type { SeriesReply } from "../common/api/replies";
import { DEFAULT_WAIT_MS, type WaitRequest } from "../common/api/verdicts";
import type { FilterJson } from "../common/terms/clause";
import { withCallerStack } from "./caller-stack";
import type { Connection } from "./connection";
import { HarnessError } from "./error";
import type { MetricFilter, Terms } from "./filter-types";
import { toFilters } from "./filters";
import { createFinder, type Finder, type WaitOptions } from "./finder";
import { checkOptions, WAIT } from "./options";
import { wrong } from "./value-filters";
import { longestWait, waitsOf } from "./waits";
import { warnOnce } from "./warnings";

export interface ValueOptions extends WaitOptions {
  /** Watch at least this long, for work that starts later. */
  watchMs?: number;
}

export interface MetricFinder extends Finder<MetricFilter, PlainMetric> {
  /**
   * The current values of the series that match, added up. A histogram gives its count. It waits for one, or throws.
   * In a capture it is how far they moved, and 0 if none did. A whole number past 2^53 comes as a bigint.
   */
  value(filter: MetricFilter | Terms, options?: ValueOptions): Promise<number>;
}

/** @internal */
export function createMetricFinder(connection: Connection): MetricFinder {
  function value(filter: unknown, options: ValueOptions = {}): Promise<number> {
    return withCallerStack(value, async () => {
      checkOptions(options, { timeoutMs: WAIT, watchMs: WAIT });
      const filters = toFilters("metrics", filter);
      if (filters.length === 0) throw wrong("filter", "is empty, and would add up every metric there is");
      const { total, warnings, doubts, explanation } = await askSeries(
        connection,
        filters,
        waitsOf(connection, options, DEFAULT_WAIT_MS),
      );
      if (explanation !== undefined && connection.capture === undefined)
        throw new HarnessError("not-found", explanation.message, explanation);
      const unclear = doubts.find(({ code }) => code === "counter-or-gauge");
      if (unclear !== undefined) throw new HarnessError("invalid", unclear.message);
      warnOnce(warnings);
      // Only a total that a number would round is a bigint, so that no digit is lost in silence.
      return (typeof total === "string" && /\d$/.test(total) ? BigInt(total) : Number(total)) as number;
    });
  }
  return { ...createFinder(connection, "metrics"), value };
}

/** @internal */
export async function askSeries(
  connection: Connection,
  filters: FilterJson[],
  waits: WaitRequest,
): Promise<SeriesReply> {
  const outgoing = { body: { filters, ...waits }, waitMs: longestWait(waits) };
  const reply = await connection.json<SeriesReply | undefined>("/query/v1/metrics/series", outgoing);
  if (reply?.total !== undefined) return reply;
  throw connection.notAHarness();
}
