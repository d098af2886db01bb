// Shows what a check has found and what has changed since a baseline, in each form that the flags ask for.
import { appendFile, writeFile } from "node:fs/promises";
import type { Command } from "commander";
import type { Change } from "../common/api/baseline";
import type { Level, Report } from "../common/api/findings";
import { Refusal } from "../common/refusal";
import { printable, quote } from "../common/text/quote";
import { showChanges } from "../survey/baseline/report-text";
import { toJunit } from "./junit";
import { changesInMarkdown, noteInMarkdown, reportInMarkdown } from "./markdown";
import { complain, print, warn } from "./output";

export interface OutputFlags {
  json?: true;
  markdown?: string;
  junit?: string;
  failOn?: Level;
}

export interface Results {
  warnings: string[];
  report?: Report;
  /** `source` names the old baseline. */
  comparison?: { changes: Change[]; source: string };
  /** What was done with the baseline's file, or what to do next. */
  note?: string;
}

export function withOutputFlags(command: Command): Command {
  return command
    .option("--json", "print the results as JSON")
    .option("--markdown <file>", "also append the results to this file as Markdown, such as $GITHUB_STEP_SUMMARY");
}

/** `show` prints the text for a person. */
export async function present(results: Results, flags: OutputFlags, show: (text: string) => unknown): Promise<void> {
  const { warnings, report, comparison, note } = results;
  warn(warnings);
  if (flags.json) {
    if (report !== undefined || comparison !== undefined) await print([printable(JSON.stringify(toJson(results)))]);
    if (report?.doubt !== undefined) complain(`The check may have missed something: ${report.doubt}`);
    if (note !== undefined) complain(note);
  } else {
    const texts = [report?.message, comparison && showChanges(comparison.changes, comparison.source), note];
    await show(texts.filter((text) => text !== undefined).join("\n"));
  }
  if (flags.junit !== undefined && report !== undefined)
    await writeFile(flags.junit, toJunit(report, flags.failOn)).catch(refuse("--junit", flags.junit));
  if (flags.markdown === undefined) return;
  const sections = [
    report && reportInMarkdown(report),
    comparison && changesInMarkdown(comparison.changes, comparison.source),
    ...[...warnings, note].map((text) => text && noteInMarkdown(text)),
  ];
  // The file may end in the middle of a line that another program wrote.
  await appendFile(flags.markdown, `\n${sections.filter(Boolean).join("\n\n")}\n`).catch(
    refuse("--markdown", flags.markdown),
  );
}

function toJson({ report, comparison }: Results): object {
  const findings = report?.findings.map((finding) => ({ ...finding, record: undefined }));
  return { changes: comparison?.changes, findings, scores: report?.scores, unjudged: report?.unjudged };
}

function refuse(flag: string, path: string): (error: NodeJS.ErrnoException) => never {
  return ({ code }) => {
    throw new Refusal("invalid", `${flag} ${quote(path, 200)} cannot be written (${code}).`);
  };
}
