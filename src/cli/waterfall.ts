import type { PlainLog } from "../api/plain";
import { inline } from "../text/plain";
import { clip, printable } from "../text/quote";
import { formatDuration, plural } from "../text/units";
import { offsetMs, type Tree, type TreeRow } from "../trace/tree";

const BAR_WIDTH = 30;
const MAX_NAME_WIDTH = 48;
const MAX_INDENT = 16;

/** A trace as lines of text: each span with a bar for its time, and its logs under it. */
export function waterfall(tree: Tree): string[] {
  const { rows, looseLogs, durationMs } = tree;
  const indent = (depth: number): string => "  ".repeat(Math.min(depth, MAX_INDENT));
  const names = rows.map(({ span, depth }) => clip(indent(depth) + printable(span.name), MAX_NAME_WIDTH));
  const width = names.reduce((widest, name) => Math.max(widest, name.length), 0);
  const logLine = (log: PlainLog, depth: number): string =>
    `${indent(depth)}· ${printable(clip(`${log.severityText || log.severity} ${inline(log.body ?? log.eventName)}`, 120))}`;

  return [
    `Trace ${rows[0].span.traceId}: ${plural(rows.length, "span")} in ${formatDuration(durationMs)}`,
    ...rows.flatMap((row, i) => [
      `${names[i].padEnd(width)}  ${bar(tree, row)}  ${formatDuration(row.span.durationMs).padStart(8)}  ${remarks(row)}`.trimEnd(),
      ...row.span.logs.map((log) => logLine(log, row.depth + 1)),
    ]),
    ...looseLogs.map((log) => logLine(log, 0)),
  ];
}

function bar(tree: Tree, { span }: TreeRow): string {
  const cells = (ms: number): number => Math.round((ms / (tree.durationMs || 1)) * BAR_WIDTH);
  const start = Math.min(cells(offsetMs(tree, span.startTimeUnixNano)), BAR_WIDTH - 1);
  const length = Math.min(Math.max(cells(span.durationMs), 1), BAR_WIDTH - start);
  return ("·".repeat(start) + "█".repeat(length)).padEnd(BAR_WIDTH, "·");
}

function remarks({ span, detached }: TreeRow): string {
  const error = span.status === "error" && `error${span.statusMessage ? `: ${span.statusMessage}` : ""}`;
  return printable(clip([span.service, error, detached && `(${detached})`].filter(Boolean).join("  "), 160));
}
