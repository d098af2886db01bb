import type { CaptureDefaults } from "../common/api/captures";
import { quote } from "../common/text/quote";
import { HarnessError } from "./error";
import type { SpanFilter, Terms } from "./filter-types";
import { toFilters } from "./filters";
import { checkOptions, WAIT } from "./options";
import { wrong } from "./value-filters";

/** Settings for every capture and matcher of a suite. A capture's or a matcher's own option wins over these. */
export interface Defaults {
  /** The timeout of each matcher, and of `find`, `trace`, `outline` and `value`. */
  timeoutMs?: number;
  /** Makes every warning a failure. The default is false, unless the variable `ODD_FAIL_ON_DOUBT` is 1. */
  failOnDoubt?: boolean;
  /** The spans that an assertion must not wait for, such as a heartbeat. See `CaptureOptions.ignore`. */
  ignore?: SpanFilter | Terms;
}

/** @internal */
export function readDefaults(defaults: Defaults = {}): CaptureDefaults {
  checkOptions(defaults, { timeoutMs: WAIT, failOnDoubt: "boolean", ignore: "any" }, "options.defaults");
  const { timeoutMs, failOnDoubt = failOnDoubtFromEnv(), ignore } = defaults;
  return { defaultWaitMs: timeoutMs, failOnDoubt, ignore: readIgnore(ignore) };
}

/** @internal */
export function readIgnore(ignore: Defaults["ignore"]): object[] | undefined {
  const filters = ignore === undefined ? undefined : toFilters("spans", ignore);
  if (filters?.length === 0) throw wrong("ignore", "is empty, and so would fit every span");
  return filters;
}

/** A value that was misread as "off" would let a doubt pass. */
function failOnDoubtFromEnv(): boolean | undefined {
  const text = process.env.ODD_FAIL_ON_DOUBT?.trim().toLowerCase();
  if (!text) return undefined;
  if (["1", "true", "0", "false"].includes(text)) return text === "1" || text === "true";
  throw new HarnessError("invalid", `ODD_FAIL_ON_DOUBT must be 1, true, 0 or false, not ${quote(text)}.`);
}
