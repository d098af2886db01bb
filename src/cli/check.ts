import type { Command } from "commander";
import type { Report } from "../common/api/findings";
import { askSurvey, type SourceFlags, surveyCommand } from "./ask-survey";
import { type CheckFlags, readRuleFlags, withCheckFlags } from "./check-flags";
import { ExitCode, print } from "./output";
import { present } from "./present";

interface Flags extends SourceFlags, CheckFlags {
  baseline?: string;
}

export function addCommand(program: Command): void {
  withCheckFlags(
    surveyCommand(program, "check [files...]", "judge a harness's telemetry, or that in files, by the conventions"),
  )
    .option("--baseline <file>", "let the findings that this baseline knows pass")
    .action(async (paths: string[], flags: Flags) => {
      const asked = await readRuleFlags(flags);
      const leaveOutKnown = await readKnownFindings(flags);
      const found = await askSurvey<Report>(paths, flags, {
        route: "/query/v1/findings",
        body: asked,
        create: ({ createCheck }) => createCheck(asked, () => false),
      });
      const report = leaveOutKnown(found);
      await present({ report, warnings: report.warnings }, flags, (text) => print([text]));
      if (!report.holds) process.exitCode = ExitCode.Failed;
    });
}

async function readKnownFindings({
  baseline: path,
  all = false,
  failOn = "violation",
}: Flags): Promise<(report: Report) => Report> {
  if (path === undefined) return (report) => report;
  const { readExistingBaseline } = await import("./files/baseline-file.js");
  const { withoutKnownFindings } = await import("../survey/baseline/known-findings.js");
  const baseline = await readExistingBaseline(path);
  return (report) => withoutKnownFindings(report, baseline, { all, failOn });
}
