import { EXPECT_FIELD_LIST, type ExpectField, type ExpectRequest } from "../../common/api/expect-fields";
import { Comparison } from "../comparisons";
import type { Connection } from "../connection";
import { HarnessError } from "../error";
import type { SpanFilter, Terms } from "../filter-types";
import { toFilters } from "../filters";
import { checkOptions, COUNT, type OptionRule, WAIT } from "../options";
import { isPlainObject, wrong } from "../value-filters";
import { waitsOf } from "../waits";
import { withoutAsymmetric } from "./asymmetric";

/** Absence can only be watched for, and every passing assertion spends all of this. */
const DEFAULT_WATCH_MS = 1000;

const RULE_OF_TYPE: Record<ExpectField["type"], OptionRule> = {
  json: "any",
  count: COUNT,
  boolean: "boolean",
  string: "string",
  strings: "strings",
};

/** The options that go to the harness as they are, each with the rule that it is checked by. */
const PASSED_ON: Record<string, OptionRule> = Object.fromEntries(
  EXPECT_FIELD_LIST.filter(([, { isOption }]) => isOption).map(([name, { type }]) => [name, RULE_OF_TYPE[type]]),
);

/** The options that every matcher takes. */
export interface WatchOptions {
  /**
   * The longest that the matcher waits. The default is 4 seconds. Outside a capture, `.not` and a count with only an
   * upper bound watch for this whole time, and their default is 1 second.
   */
  timeoutMs?: number;
  /** Watches for at least this long, for work that starts later, such as a timer or a delayed job. */
  watchMs?: number;
  /**
   * Lets `.not` pass although nothing at all has arrived. This switches off the check that catches an application which
   * is not exporting, so use it only where a test is meant to cause no telemetry.
   */
  allowEmpty?: boolean;
}

/** The options of a matcher that counts. */
export interface MatcherOptions extends WatchOptions {
  /**
   * How many must match, in place of at least one: a number, or a range such as `lte(2)`, `gte(2)` or `between(1, 3)`.
   */
  count?: number | Comparison;
}

/** The options of `toHaveSpan`, `toHaveLog`, `toHaveMetric` and `toHaveError`. */
export interface RecordOptions extends MatcherOptions {
  /**
   * Groups the matches by a field, written as in a term. `count` must then hold for each value of that field. The
   * assertion fails if no match has the field.
   *
   * @example
   * await expect(t).toHaveSpan({ kind: "client" }, { count: lte(1), per: "attr.db.query.text" }); // no N+1
   */
  per?: string;
}

/** The options of `toHaveTrace`. */
export interface PatternOptions extends MatcherOptions {
  /**
   * Makes each indented line a direct child, and needs a line for every span of the trace. A failure lists the extra
   * spans.
   */
  exact?: boolean;
  /** Leaves these spans out of the trace before it is matched, such as those of middleware. Their children move up. */
  omit?: SpanFilter | Terms;
}

/** A matcher's options, as the members of a request. @internal */
export function boundsOf(connection: Connection, options: unknown, isNot: boolean): ExpectRequest {
  const range = isPlainObject(options) && options.count instanceof Comparison ? options.count : undefined;
  checkOptions(range ? { ...(options as object), count: undefined } : options, {
    timeoutMs: WAIT,
    watchMs: WAIT,
    count: COUNT,
    ...PASSED_ON,
  });
  const { count, timeoutMs, watchMs, omit, ...passedOn } = options as PatternOptions;
  if (isNot && count !== undefined)
    throw new HarnessError("invalid", ".not takes no count. Assert the count that you expect.");
  const exact = isNot ? 0 : (count as number | undefined);
  const bounds = range ? rangeOf(range) : { atLeast: exact, atMost: exact };
  // A capture answers as soon as nothing is pending, so it can be given the longer timeout.
  const isWatch = connection.capture === undefined && bounds.atMost !== undefined && !bounds.atLeast;
  return {
    ...bounds,
    ...passedOn,
    omit: omit === undefined ? undefined : toFilters("spans", withoutAsymmetric(omit, "options.omit")),
    ...waitsOf(connection, { timeoutMs, watchMs }, isWatch ? DEFAULT_WATCH_MS : undefined),
  };
}

function rangeOf({ tests }: Comparison): ExpectRequest {
  const bounds: ExpectRequest = {};
  for (const { op, value } of tests) {
    if (!/[<>]/.test(op) || typeof value !== "number" || !Number.isInteger(value))
      throw wrong("options.count", "must be a whole number, or gt, gte, lt, lte or between of whole numbers");
    if (op.startsWith(">")) bounds.atLeast = value + Number(op === ">");
    else bounds.atMost = value - Number(op === "<");
  }
  return bounds;
}
