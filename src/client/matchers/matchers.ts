import type { SignalName } from "../../common/api/signals";
import { withCallerStack } from "../caller-stack";
import { HarnessError } from "../error";
import { judge } from "../expectation";
import type { LogFilter, MetricFilter, SpanFilter, Terms } from "../filter-types";
import { toFilters } from "../filters";
import { connectionOf } from "../harness";
import { checkOptions, COUNT, DEFAULT_TIMEOUT_MS, WAIT } from "../options";

/** Absence can only be watched for, and every passing assertion spends all of this. */
const DEFAULT_WATCH_MS = 1000;

export interface MatcherOptions {
  /** How long to wait for a match (4 s by default) or, with `.not`, to watch for one (1 s). */
  timeoutMs?: number;
  /** Exactly this many, in place of at least one. */
  count?: number;
  /** Lets `.not` pass though the harness has received nothing at all. */
  allowEmpty?: boolean;
}

export interface HarnessMatchers {
  toHaveSpan(filter?: SpanFilter | Terms, options?: MatcherOptions): Promise<void>;
  toHaveMetric(filter?: MetricFilter | Terms, options?: MatcherOptions): Promise<void>;
  toHaveLog(filter?: LogFilter | Terms, options?: MatcherOptions): Promise<void>;
}

type Matcher = (
  this: { isNot?: boolean },
  harness: unknown,
  filter?: unknown,
  options?: MatcherOptions,
) => Promise<{ pass: boolean; message: () => string }>;

export const matchers: Record<keyof HarnessMatchers, Matcher> = {
  toHaveSpan: createMatcher("spans"),
  toHaveMetric: createMatcher("metrics"),
  toHaveLog: createMatcher("logs"),
};

/** Misuse and an unreachable harness are thrown, not returned: `.not` would turn a returned failure into a pass. */
function createMatcher(signal: SignalName): Matcher {
  return function matcher(harness, filter = {}, options = {}) {
    const { isNot = false } = this;
    return withCallerStack(matcher, async () => {
      const connection = connectionOf(harness);
      if (connection === undefined)
        throw new HarnessError(
          "invalid",
          "Give expect() what startHarness(), connectHarness() or namespace() returned.",
        );
      checkOptions(options, { timeoutMs: WAIT, count: COUNT, allowEmpty: "boolean" });
      if (isNot && options.count !== undefined)
        throw new HarnessError("invalid", ".not takes no count. Assert the count that you expect.");
      const count = isNot ? 0 : options.count;
      const { timeoutMs = count === 0 ? DEFAULT_WATCH_MS : DEFAULT_TIMEOUT_MS, allowEmpty = false } = options;
      const { holds, message } = await judge(connection, {
        signal,
        filters: toFilters(signal, filter),
        count,
        timeoutMs,
        allowEmpty,
      });
      return { pass: holds !== isNot, message: () => message };
    });
  };
}
