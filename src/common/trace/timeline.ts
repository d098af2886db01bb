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
    for (
      let log = logs.at(-1);
      log && (time === undefined || compareTimes(logTime(log), time) <= 0);
      log = logs.at(-1)
    ) {
      lines.push({ log, depth: open.length });
      logs.pop();
    }
  };
  const closeTo = (depth: number): void => {
    for (; open.length > depth; open.pop()) emitUntil(undefined);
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
