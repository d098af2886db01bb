// Reports for a pull request or a job's summary.
import type { Change } from "../common/api/baseline";
import type { Report } from "../common/api/findings";
import { printable } from "../common/text/quote";
import { plural } from "../common/text/units";
import { changesShown, headlineOf } from "../survey/baseline/report-text";

/** GitHub drops a job's summary that is over 1 MiB. */
const MAX_FINDINGS_SHOWN = 200;
/** What could begin markup, HTML, an emoji, a formula or a link. An underscore inside a word begins nothing. */
const SIGNIFICANT = /[\\`*[\]<>&|~$@#!:]|(?<![a-z\d])_|_(?![a-z\d])|(?<=www)\./gi;

export function changesInMarkdown(changes: Change[], source: string): string {
  const { shown, rest } = changesShown(changes);
  const rows = shown.map(({ service, kind, breaking, message }) => [
    asCode(service),
    breaking ? `**${kind}** (breaking)` : kind,
    asCode(message),
  ]);
  return [`### ${asText(headlineOf(changes, source))}`, ...table(["Service", "Change", "What"], rows), ...rest].join(
    "\n\n",
  );
}

export function reportInMarkdown({ message, findings, scores, doubt }: Report): string {
  const rows = findings
    .slice(0, MAX_FINDINGS_SHOWN)
    .map(({ level, id, service, scope = "", subject, count, message: advice }) => [
      level,
      id,
      ...[service, scope, subject].map(asCode),
      String(count),
      asCode(advice),
    ]);
  const restCount = findings.length - rows.length;
  const scored = Object.entries(scores)
    .slice(0, MAX_FINDINGS_SHOWN)
    .map(([service, score]) => `${asCode(service)} ${score}`);
  return [
    `### ${asText(message.split("\n")[0])}`,
    ...table(["Level", "Rule", "Service", "Scope", "Subject", "Records", "What to do"], rows),
    ...(restCount > 0 ? [`And ${plural(restCount, "more finding")}, which --json lists.`] : []),
    ...(scored.length > 0 ? [`Instrumentation Score: ${scored.join(", ")}`] : []),
    ...(doubt === undefined ? [] : [noteInMarkdown(`The check may have missed something: ${doubt}`)]),
  ].join("\n\n");
}

/** A sentence that may quote a sender. */
export function noteInMarkdown(text: string): string {
  return `> ${asCode(text)}`;
}

function table(headings: string[], rows: string[][]): string[] {
  const lines = [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return rows.length === 0 ? [] : [lines.join("\n")];
}

function asText(text: string): string {
  return printable(text).replace(SIGNIFICANT, (character) => `&#${character.charCodeAt(0)};`);
}

/** GitHub makes mentions and links to issues of any text that is not in a code element, however it is escaped. */
function asCode(text: string): string {
  return text === "" ? "" : `<code>${asText(text)}</code>`;
}
