import type { Command } from "commander";
import type { NameCount, ServiceSummary, Summary } from "../common/api/summary";
import { clip, printable } from "../common/text/quote";
import { plural } from "../common/text/units";
import { print, warn } from "./output";
import { connectToRead, readingCommand, type TargetFlags } from "./target";

const SCREEN_LINES = 36;
const MAX_SERVICES = 8;
const LINE_WIDTH = 100;
/** Besides its spans, a service has its name and usually a line each for metrics, logs and one more kind. */
const OTHER_LINES_PER_SERVICE = 4;
/** A list leaves room for its label, and for "and 12 more". */
const LABEL_AND_REST_WIDTH = 30;

export function addCommand(program: Command): void {
  readingCommand(program, "summary", "list the services, span names, metrics and log severities that have arrived")
    .option("--json", "print all of it as JSON")
    .action(async (flags: TargetFlags & { json?: true }) => {
      const connection = connectToRead(flags);
      const summary = await connection.json<Summary | undefined>("/query/v1/summary", { waitMs: 60_000 });
      if (!Array.isArray(summary?.services)) throw connection.notAHarness();
      await print(flags.json ? [printable(JSON.stringify(summary))] : showSummary(summary.services));
      warn(summary.warnings);
    });
}

function showSummary(services: ServiceSummary[]): string[] {
  if (services.length === 0) return ["Nothing is here. Point an application at the harness, or use odd send."];
  const shown = services.slice(0, MAX_SERVICES);
  const spanLines = Math.max(Math.floor(SCREEN_LINES / shown.length) - OTHER_LINES_PER_SERVICE, 1);
  const rest = services.length - shown.length;
  return [
    ...shown.flatMap((service) => showService(service, spanLines)),
    ...(rest > 0 ? [`and ${plural(rest, "more service")} (--json lists all)`] : []),
  ];
}

function showService({ name, spans, ...others }: ServiceSummary, spanLines: number): string[] {
  const ranked = spans.toSorted((a, b) => b.errors - a.errors);
  const lines = ranked
    .slice(0, spans.length > spanLines ? spanLines - 1 : spanLines)
    .map((span) => showList([span], { withErrors: true }));
  if (lines.length < spans.length) lines.push(showList(ranked.slice(lines.length), { withErrors: true }));
  const labelled = (label: string, text: string): string => `  ${label.padEnd(12)}${text}`;
  return [
    printable(clip(name, LINE_WIDTH)) || "(no service)",
    ...lines.map((line, i) => labelled(i === 0 ? "spans" : "", line)),
    ...Object.entries(others).flatMap(([label, list]) => (list.length > 0 ? labelled(label, showList(list)) : [])),
  ];
}

/** Lists as many names as fit one line. */
function showList(list: NameCount[], { withErrors = false } = {}): string {
  let line = "";
  for (const [i, { name, count, errors }] of list.entries()) {
    const entry = `${printable(clip(name, 60))} ×${count}${withErrors && errors > 0 ? ` (${plural(errors, "error")})` : ""}`;
    if (i > 0 && line.length + entry.length > LINE_WIDTH - LABEL_AND_REST_WIDTH)
      return `${line}, and ${list.length - i} more`;
    line += (i > 0 ? ", " : "") + entry;
  }
  return line;
}
