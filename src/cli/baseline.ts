import type { Command } from "commander";
import type { BaselineVerdict } from "../common/api/baseline";
import { askSurvey, type SourceFlags, surveyCommand } from "./ask-survey";
import { readOptionalCheck, type RuleFlags, withRuleFlags } from "./check-flags";
import { complain, ExitCode, print, warn } from "./output";

interface Flags extends SourceFlags, RuleFlags {
  check?: true;
}

export function addCommand(program: Command): void {
  const command = surveyCommand(
    program,
    "baseline [files...]",
    "print the baseline of a harness's telemetry, or of that in files",
  );
  withRuleFlags(command.option("--check", "also list the findings that would fail a check, as known ones")).action(
    async (paths: string[], flags: Flags) => {
      const check = await readOptionalCheck(flags);
      const { holds, message, warnings, baseline } = await askSurvey<BaselineVerdict>(paths, flags, {
        route: "/query/v1/baseline",
        body: { ...check, check: flags.check },
        create: ({ createBaseline }) => createBaseline(check, () => false),
      });
      warn(warnings);
      if (holds) return print([baseline.trimEnd()]);
      complain(message);
      process.exitCode = ExitCode.Failed;
    },
  );
}
