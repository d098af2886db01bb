import type { PlainLog } from "../api/plain";
import { compareTimes, logTime, type Tree, type TreeRow } from "./tree";

export interface LogRow {
  log: PlainLog;
  depth: number;
}

/** A tree's rows, with each span's logs set among its children by time. Logs of no span come last. */
export function timeline({ rows, looseLogs }: Tree): (TreeRow | LogRow)[] {
  const lines: (TreeRow | LogRow)[] = [];
  /** For each span that the current row is inside, its logs that are still to come, last first. */
  const open: PlainLog[][] = [];
  const emitUntil = (time: string | undefined): void => {
    const logs = open.at(-1) ?? [];
    while (logs.length > 0) {
      const log = logs[logs.length - 1];
      if (time !== undefined && compareTimes(logTime(log), time) > 0) return;
      lines.push({ log, depth: open.length });
      logs.pop();
    }
  };
  const closeTo = (depth: number): void => {
    while (open.length > depth) {
      emitUntil(undefined);
      open.pop();
    }
  };
  for (const row of rows) {
    closeTo(row.depth);
    emitUntil(row.span.startTimeUnixNano);
    lines.push(row);
    open.push(row.span.logs.toReversed());
  }
  closeTo(0);
  return lines.concat(looseLogs.map((log) => ({ log, depth: 0 })));
}
