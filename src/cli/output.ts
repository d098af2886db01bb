import { once } from "node:events";
import type { Verdict } from "../common/api/verdicts";

export const enum ExitCode {
  /** What was expected does not hold, or the harness did not take everything. */
  Failed = 1,
  /** Misuse, or no harness to ask. */
  Error = 2,
}

/** Waits for a slow reader, so that a large result never piles up in memory. */
export async function print(lines: readonly string[]): Promise<void> {
  if (lines.length > 0 && !process.stdout.write(`${lines.join("\n")}\n`)) await once(process.stdout, "drain");
}

export function complain(message: string): void {
  process.stderr.write(`${message}\n`);
}

export function warn(warnings: string[]): void {
  for (const warning of warnings) complain(`odd: Warning: ${warning}`);
}

export async function report({ holds, message, warnings }: Verdict): Promise<void> {
  warn(warnings);
  if (holds) return print([message]);
  complain(message);
  process.exitCode = ExitCode.Failed;
}

export function screenWidth(): number {
  return process.stdout.isTTY ? process.stdout.columns : Infinity;
}
