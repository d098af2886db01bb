import type { PlainRecords } from "../common/api/plain";
import type { SignalName } from "../common/api/signals";
import { DEFAULT_WAIT_MS } from "../common/api/verdicts";
import { ask, follow } from "./ask";
import { toHarnessError, withCallerStack } from "./caller-stack";
import type { Connection } from "./connection";
import { HarnessError } from "./error";
import type { Filters, Terms } from "./filter-types";
import { toFilters } from "./filters";
import { checkOptions, COUNT, WAIT } from "./options";
import { warnOnce } from "./warnings";

/** The options of `find` and `stream`. */
export interface WaitOptions {
  /** How long to wait for records. By default `find` waits 4 seconds, and `stream` until its loop is left. */
  timeoutMs?: number;
}

/** The options of `findAll`. */
export interface FindAllOptions extends WaitOptions {
  /**
   * Waits until this many records match, and returns them. If fewer come in time, it throws a `HarnessError` that says
   * why.
   */
  count?: number;
}

/** Reads the records of one signal, for a test that needs the data itself and not only an assertion. */
export interface Finder<Filter, Item> {
  /**
   * Returns the first record that matches. It waits for one, for 4 seconds by default, and otherwise throws a
   * `HarnessError` that says why none came.
   *
   * @example
   * const span = await t.spans.find({ name: "POST /orders" });
   * expect(span.attributes["http.response.status_code"]).toBe(201);
   */
  find(filter?: Filter | Terms, options?: WaitOptions): Promise<Item>;
  /**
   * Returns the records that match now and, with `timeoutMs`, those that arrive within that time. In a capture it first
   * waits until nothing is pending, unless `timeoutMs` is 0, and warns if the list may still be incomplete.
   *
   * @example
   * const queries = await t.spans.findAll({ kind: "client" });
   */
  findAll(filter?: Filter | Terms, options?: FindAllOptions): Promise<Item[]>;
  /**
   * Yields the records that match now, and then each as it arrives, until `timeoutMs` has passed or the loop is left.
   */
  stream(filter?: Filter | Terms, options?: WaitOptions): AsyncGenerator<Item, void>;
}

/** @internal */
export function createFinder<S extends SignalName>(
  connection: Connection,
  signal: S,
): Finder<Filters[S], PlainRecords[S]> {
  type Item = PlainRecords[S];
  const usualWaitMs = connection.defaults.defaultWaitMs ?? DEFAULT_WAIT_MS;

  async function take(filter: unknown, count: number, waitMs: number, complete?: boolean): Promise<Item[]> {
    const {
      items,
      explanation,
      warnings = [],
    } = await ask(connection, {
      signal,
      filters: toFilters(signal, filter),
      take: count,
      waitMs,
      explain: count !== Infinity,
      complete,
    });
    warnOnce(warnings);
    if (explanation !== undefined) throw new HarnessError("not-found", explanation.message, explanation);
    return items;
  }

  function find(filter: unknown = {}, options: WaitOptions = {}): Promise<Item> {
    return withCallerStack(find, async () => {
      checkOptions(options, { timeoutMs: WAIT });
      return (await take(filter, 1, options.timeoutMs ?? usualWaitMs))[0];
    });
  }

  function findAll(filter: unknown = {}, options: FindAllOptions = {}): Promise<Item[]> {
    return withCallerStack(findAll, () => {
      checkOptions(options, { timeoutMs: WAIT, count: COUNT });
      const { count = Infinity, timeoutMs = count === Infinity ? 0 : usualWaitMs } = options;
      const waitsForAll = connection.capture !== undefined && count === Infinity && options.timeoutMs !== 0;
      return take(filter, count, timeoutMs, waitsForAll);
    });
  }

  async function* stream(filter: unknown = {}, options: WaitOptions = {}): AsyncGenerator<Item, void> {
    try {
      checkOptions(options, { timeoutMs: WAIT });
      yield* follow(connection, {
        signal,
        filters: toFilters(signal, filter),
        take: Infinity,
        waitMs: options.timeoutMs ?? Infinity,
      });
    } catch (error) {
      throw toHarnessError(error);
    }
  }

  return { find, findAll, stream };
}
