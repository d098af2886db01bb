import { DEFAULT_WAIT_MS, type Verdict } from "../../common/api/verdicts";
import { askExpect, askVerdict } from "../ask";
import { withCallerStack } from "../caller-stack";
import type { Connection } from "../connection";
import { HarnessError } from "../error";
import { connectionOf } from "../finders";
import { checkOptions, WAIT } from "../options";
import { isPlainObject, wrong } from "../value-filters";
import { longestWait, waitsOf } from "../waits";
import { warnOnce } from "../warnings";
import { boundsOf, type WatchOptions } from "./bounds";
import type { HarnessMatchers } from "./harness-matchers";
import { whilePending } from "./pending";
import { selectErrors, type Selection, selectRecords } from "./questions";

export { finishPending, HOOK_TIMEOUT_MS } from "./pending";

/** A matcher in the form that `expect.extend` takes. */
export type Matcher = (
  this: { isNot?: boolean; testPath?: string },
  subject: unknown,
  ...args: unknown[]
) => Promise<{ pass: boolean; message: () => string }>;

type Ask = (connection: Connection, args: unknown[], isNot: boolean) => Promise<Verdict>;

/** The matchers, for `expect.extend`. Importing `odd-harness/jest` or `odd-harness/vitest` adds them by itself. */
export const matchers: Record<keyof HarnessMatchers, Matcher> = {
  toHaveSpan: createMatcher(askFor((args) => selectRecords("spans", args))),
  toHaveMetric: createMatcher(askFor((args) => selectRecords("metrics", args))),
  toHaveLog: createMatcher(askFor((args) => selectRecords("logs", args))),
  toHaveError: createMatcher(askFor(selectErrors)),
  toHaveTrace: createMatcher(askForTrace),
  toFollowConventions: createMatcher(askForCheck),
  toLeak: createMatcher(askForLeak),
};

/** Misuse and an unreachable harness are thrown, not returned: `.not` would turn a returned failure into a pass. */
function createMatcher(ask: Ask): Matcher {
  return function matcher(subject, ...args) {
    const { isNot = false, testPath } = this;
    const judging = withCallerStack(matcher, async () => {
      const connection = connectionOf(subject);
      if (connection === undefined)
        throw new HarnessError(
          "invalid",
          "Give expect() what startHarness(), connectHarness(), namespace() or capture() returned, once awaited.",
        );
      const { holds, message, warnings } = await ask(connection, args, isNot);
      warnOnce(warnings, testPath);
      return { pass: holds !== isNot, message: () => message };
    });
    return whilePending(judging);
  };
}

function askFor(select: (args: unknown[]) => Selection): Ask {
  return (connection, args, isNot) => {
    const [, options = {}] = args;
    const bounds = boundsOf(connection, options, isNot);
    const { signal, ...selected } = select(args);
    return askExpect(connection, signal, { ...selected, ...bounds });
  };
}

function askForLeak(connection: Connection, args: unknown[], isNot: boolean): Promise<Verdict> {
  const [texts, options] = isPlainObject(args.at(-1)) ? [args.slice(0, -1), args.at(-1)] : [args, {}];
  if (texts.length === 0 || !texts.every((text): text is string => typeof text === "string" && text !== ""))
    throw wrong("toLeak", "takes one or more strings, none of them empty");
  return askExpect(connection, "all", { leaks: texts, ...boundsOf(connection, options, isNot) });
}

function askForTrace(connection: Connection, [pattern, options = {}]: unknown[], isNot: boolean): Promise<Verdict> {
  if (typeof pattern !== "string") throw wrong("toHaveTrace", "takes a pattern, as a string");
  return askExpect(connection, "traces", { pattern, ...boundsOf(connection, options, isNot) });
}

function askForCheck(connection: Connection, [options = {}]: unknown[], isNot: boolean): Promise<Verdict> {
  if (isNot) throw wrong("toFollowConventions", "takes no .not, which any fault at all would satisfy");
  checkOptions(options, {
    allow: "strings",
    allowScope: "strings",
    failOn: "string",
    all: "boolean",
    timeoutMs: WAIT,
    watchMs: WAIT,
    allowEmpty: "boolean",
  });
  const { timeoutMs, watchMs, ...rest } = options as WatchOptions;
  const waits = waitsOf(connection, { timeoutMs, watchMs }, DEFAULT_WAIT_MS);
  return askVerdict(connection, "/query/v1/findings", { body: { ...rest, ...waits }, waitMs: longestWait(waits) });
}
