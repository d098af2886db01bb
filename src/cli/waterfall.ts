import { inline } from "../common/text/inline";
import { clip, printable } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import { type LogRow, timeline } from "../common/trace/timeline";
import { offsetMs, type Tree, type TreeRow } from "../common/trace/tree";

const BAR_WIDTH = 30;
const MAX_NAME_WIDTH = 48;
const MAX_INDENT = 16;

/** A trace as lines of text: each span with a bar for its time, and its logs under it. */
export function waterfall(tree: Tree): string[] {
  const { rows, durationMs } = tree;
  const indent = (depth: number): string => "  ".repeat(Math.min(depth, MAX_INDENT));
  const nameOf = ({ span, depth }: TreeRow): string => clip(indent(depth) + printable(span.name), MAX_NAME_WIDTH);
  const width = rows.reduce((widest, row) => Math.max(widest, nameOf(row).length), 0);
  const spanLine = (row: TreeRow): string =>
    `${nameOf(row).padEnd(width)}  ${bar(tree, row)}  ${formatDuration(row.span.durationMs).padStart(8)}  ${remarks(row)}`.trimEnd();
  const logLine = ({ log, depth }: LogRow): string =>
    `${indent(depth)}· ${printable(clip(`${log.severityText || log.severity} ${inline(log.body ?? log.eventName)}`, 120))}`;

  return [
    `Trace ${rows[0].span.traceId}: ${plural(rows.length, "span")} in ${formatDuration(durationMs)}`,
    ...timeline(tree).map((row) => ("log" in row ? logLine(row) : spanLine(row))),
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
