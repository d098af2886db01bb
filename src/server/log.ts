import { type Logger, pino } from "pino";
import type { ServerOptions } from "../common/api/options";
import { printable } from "../common/text/quote";

interface Line {
  level: number;
  time: number;
  msg: string;
  err?: { stack?: string };
}

/** JSON lines for a program; on a terminal, the time, the level and the message. */
export function createLogger(level: ServerOptions["logLevel"]): Logger {
  const options = { level, base: undefined };
  if (!process.stdout.isTTY) return pino(options);
  const write = (json: string): void => {
    const { level: severity, time, msg, err } = JSON.parse(json) as Line;
    const clock = new Date(time).toTimeString().slice(0, 8);
    const label = pino.levels.labels[severity].toUpperCase().padEnd(5);
    process.stdout.write(`${clock} ${label} ${printable(msg)}\n${err?.stack ? `${err.stack}\n` : ""}`);
  };
  return pino(options, { write });
}
