// The check and the baseline of `odd run`, which follow all that its command sends.
import type { Connection } from "../client/connection";
import type { BaselineVerdict } from "../common/api/baseline";
import type { Report } from "../common/api/findings";
import { Refusal } from "../common/refusal";
import { beginSurvey } from "./ask-survey";
import { readOptionalCheck } from "./check-flags";
import type { CompareFlags } from "./compare-flags";
import { complain, ExitCode } from "./output";
import { present, type Results } from "./present";

export interface SurveyFlags extends CompareFlags {
  baseline?: string;
}

/** Has a harness begin. Returns the function to call once the command has ended, which sets the exit code. */
type Begin = (connection: Connection) => Promise<() => Promise<void>>;

/** Throws for flags or files that cannot be meant, before anything has been started. */
export async function prepareSurveys(flags: SurveyFlags): Promise<Begin> {
  const { baseline: path } = flags;
  if (path === undefined && (flags.update || flags.partial || flags.frozen))
    throw new Refusal("invalid", "--update, --partial and --frozen go with --baseline.");
  if (path === undefined && !flags.check && (flags.json || flags.markdown !== undefined))
    throw new Refusal("invalid", "--json and --markdown go with --check or --baseline.");
  const check = await readOptionalCheck(flags);
  const finish = async (results: Results & { fails: boolean }): Promise<void> => {
    await present(results, flags, complain);
    if (results.fails) process.exitCode ||= ExitCode.Failed;
  };

  if (path !== undefined) {
    const { checkBaselineFile, concludeBaseline } = await import("./run-baseline.js");
    await checkBaselineFile(path, flags);
    return async (connection) => {
      const end = await beginSurvey<BaselineVerdict>(connection, "/control/v1/baselines", {
        ...check,
        check: flags.check,
      });
      return async () =>
        finish(await concludeBaseline(path, await end(), { ...flags, hasCommandFailed: Boolean(process.exitCode) }));
    };
  }
  return async (connection) => {
    const end = check && (await beginSurvey<Report>(connection, "/control/v1/checks", check));
    return async () => {
      const report = await end?.();
      if (report !== undefined) await finish({ report, warnings: report.warnings, fails: !report.holds });
    };
  };
}
