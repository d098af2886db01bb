import { writeFile } from "node:fs/promises";
import type { Command } from "commander";
import type { CheckOptions, Report } from "../common/api/findings";
import { Refusal } from "../common/refusal";
import { printable, quote } from "../common/text/quote";
import type { Definitions } from "../survey/conventions/registry/definitions";
import { toJunit } from "./junit";
import { complain, print, warn } from "./output";
import { repeatable } from "./readers";

export interface CheckFlags extends CheckOptions {
  registry?: string[];
  junit?: string;
  json?: true;
}

export function withCheckFlags(command: Command): Command {
  return command
    .option("--registry <dir>", "a Weaver registry to judge by, on top of the standard names; repeatable", repeatable)
    .option("--fail-on <level>", "violation (the default), improvement or information")
    .option("--allow <id[:glob]>", "let a rule's findings pass, or those on some subjects; repeatable", repeatable)
    .option("--all", "list every finding, those that are usually noise too")
    .option("--junit <file>", "also write the findings as JUnit XML")
    .option("--json", "print the findings and scores as JSON");
}

/** What to ask of a check. */
export async function readCheckFlags({
  registry: folders,
  allow,
  failOn,
  all,
}: CheckFlags): Promise<CheckOptions & { registry?: Definitions }> {
  if (folders === undefined) return { allow, failOn, all };
  const { definitions, skipped } = (await import("../survey/conventions/registry/load.js")).loadRegistries(folders);
  warn(skipped.map((path) => `The dependency ${quote(path, 200)} is not local, and was not fetched.`));
  return { allow, failOn, all, registry: definitions };
}

/** `show` prints the text of the report. */
export async function presentReport(report: Report, flags: CheckFlags, show: (text: string) => unknown): Promise<void> {
  warn(report.warnings);
  if (flags.json) {
    const findings = report.findings.map((finding) => ({ ...finding, record: undefined }));
    await print([printable(JSON.stringify({ findings, scores: report.scores }))]);
    if (report.doubt !== undefined) complain(`The check may have missed something: ${report.doubt}`);
  } else {
    await show(report.message);
  }
  if (flags.junit === undefined) return;
  await writeFile(flags.junit, toJunit(report, flags.failOn)).catch(({ code }: NodeJS.ErrnoException) => {
    throw new Refusal("invalid", `--junit ${quote(flags.junit ?? "", 200)} cannot be written (${code}).`);
  });
}
