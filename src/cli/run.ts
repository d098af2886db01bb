import { spawn } from "node:child_process";
import { constants } from "node:os";
import type { Command } from "commander";
import type { Stats } from "../common/api/control";
import { ALL_SIGNALS, SIGNAL_NAMES } from "../common/api/signals";
import { connectHarness } from "../client/harness";
import { startHarness } from "../client/start";
import { messageOf } from "../common/refusal";
import { quote } from "../common/text/quote";
import { plural } from "../common/text/units";
import { complain } from "./output";
import { addServerFlags } from "./server-flags";
import type { TargetFlags } from "./target";

const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export function runCommand(program: Command): void {
  const command = program
    .command("run <command> [arguments...]")
    .description("run a command that exports to a harness of its own, and say what arrived")
    .usage("[options] -- <command> [arguments...]")
    .passThroughOptions()
    .option("--url <url>", "use this running harness in place of starting one")
    .option("--namespace <name>", "export to this namespace");
  const readFlags = addServerFlags(command, [
    "cacheExpirationMs",
    "cacheMaxBytes",
    "maxRequestBytes",
    "strict",
    "corsOrigins",
    "token",
  ]);

  command.action(async (file: string, args: string[], { url, namespace }: TargetFlags) => {
    const options = readFlags();
    const harness = url === undefined ? await startHarness(options) : connectHarness(url, { token: options.token });
    try {
      const view = namespace === undefined ? harness : harness.namespace(namespace);
      const before = await view.stats();
      process.exitCode = await execute(file, args, view.env());
      // The command's own exit code matters more than a summary that cannot be had.
      complain(`odd: ${await view.stats().then((after) => summarize(before, after), messageOf)}`);
    } finally {
      await harness.close();
    }
  });
}

/** Resolves to the exit code that a shell would give. */
function execute(file: string, args: string[], env: Record<string, string>): Promise<number> {
  return new Promise((resolve) => {
    const child = spawn(file, args, { stdio: "inherit", env: { ...process.env, ...env } });
    for (const signal of FORWARDED_SIGNALS) process.on(signal, () => child.kill(signal));
    child.on("exit", (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? "SIGKILL"]));
    child.on("error", ({ code }: NodeJS.ErrnoException) => {
      complain(`odd: Cannot run ${quote(file)} (${code}).`);
      resolve(code === "ENOENT" ? 127 : 126);
    });
  });
}

function summarize({ sinceReset: before }: Stats, { sinceReset: after }: Stats): string {
  const arrived = ALL_SIGNALS.flatMap((signal) => {
    const count = after[signal].received - before[signal].received;
    return count > 0 ? plural(count, SIGNAL_NAMES[signal].noun) : [];
  });
  const refusals = [...ALL_SIGNALS, "unknown" as const].flatMap((signal) => {
    const count = after[signal].refusedExports - before[signal].refusedExports;
    return count > 0
      ? `\nodd: Refused ${plural(count, "export")}, in whole or in part. The last: ${after[signal].lastRefusal}`
      : [];
  });
  return `Received ${arrived.join(", ") || "nothing"}.${refusals.join("")}`;
}
