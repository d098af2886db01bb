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

/** The options of `metrics.value()`. */
export interface ValueOptions extends WaitOptions {
  /** Watches for at least this long, for work that starts later. */
  watchMs?: number;
}

/** Reads metrics as they were exported, and their current values. */
export interface MetricFinder extends Finder<MetricFilter, PlainMetric> {
  /**
   * Returns the current values of the series that match, added up. A histogram adds its count. It waits for a series to
   * match, and otherwise throws a `HarnessError`. In a capture it returns how far the series moved, which is 0 if none did.
   *
   * A whole total past `Number.MAX_SAFE_INTEGER` comes as a bigint, so that no digit is lost. If a metric can grow that
   * large, write `value<number | bigint>(…)`, and the compiler will have you handle both.
   *
   * @example
   * expect(await t.metrics.value({ name: "orders" })).toBe(1);
   */
  value(filter: MetricFilter | Terms, options?: ValueOptions): Promise<number>;
  /**
   * Returns the same total, with a type that admits a bigint.
   *
   * @example
   * const nanos = await odd.metrics.value<number | bigint>({ name: "cpu.nanoseconds" });
   */
  value<Total extends number | bigint>(filter: MetricFilter | Terms, options?: ValueOptions): Promise<Total>;
  /** This repeats the first signature, since a call takes the first that fits and `ReturnType` takes the last. */
  value(filter: MetricFilter | Terms, options?: ValueOptions): Promise<number>;
}

/** @internal */
export function createMetricFinder(connection: Connection): MetricFinder {
  function value<Total extends number | bigint>(filter: unknown, options: ValueOptions = {}): Promise<Total> {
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
      return (typeof total === "string" && /\d$/.test(total) ? BigInt(total) : Number(total)) as Total;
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
