import type { Command } from "commander";
import type { Stats } from "../common/api/control";
import { ALL_SIGNALS, SIGNAL_NAMES } from "../common/api/signals";
import { connectHarness } from "../client/harness";
import { startHarness } from "../client/start";
import { messageOf, Refusal } from "../common/refusal";
import { adviceOnInherited, divertingVariables } from "../common/api/inherited";
import { plural } from "../common/text/units";
import { execute } from "./execute";
import type { Connection } from "../client/connection";
import { connectionOf } from "../client/finders";
import { beginCheck } from "./check";
import { type CheckFlags, presentReport, withCheckFlags } from "./check-flags";
import { complain, ExitCode } from "./output";
import { addServerFlags } from "./server-flags";
import type { TargetFlags } from "./target";

interface Flags extends TargetFlags, CheckFlags {
  check?: true;
}

export function runCommand(program: Command): void {
  const command = program
    .command("run <command> [arguments...]")
    .description("run a command that exports to a harness of its own, and say what arrived")
    .usage("[options] -- <command> [arguments...]")
    .passThroughOptions()
    .option("--url <url>", "use this running harness in place of starting one")
    .option("--namespace <name>", "export to this namespace");
  withCheckFlags(command.option("--check", "judge all that arrives by the conventions, and exit 1 on a violation"));
  const readFlags = addServerFlags(command, [
    "cacheExpirationMs",
    "cacheMaxBytes",
    "maxRequestBytes",
    "strict",
    "corsOrigins",
    "token",
  ]);

  command.action(async (file: string, args: string[], { url, namespace, check, ...checkFlags }: Flags) => {
    const stray = (["registry", "failOn", "allow", "all", "junit", "json"] as const).some(
      (name) => checkFlags[name] !== undefined,
    );
    if (stray && !check)
      throw new Refusal("invalid", "--registry, --fail-on, --allow, --all, --junit and --json go with --check.");
    const options = readFlags();
    const harness = url === undefined ? await startHarness(options) : connectHarness(url, { token: options.token });
    try {
      const view = namespace === undefined ? harness : harness.namespace(namespace);
      const before = await view.stats();
      const endCheck = check && (await beginCheck(connectionOf(view) as Connection, checkFlags));
      process.exitCode = await execute(file, args, {
        ...view.env(),
        ...(url === undefined && process.env.ODD_CAPTURE && { ODD_CAPTURE: "" }),
      });
      // The command's own exit code matters more than a summary that cannot be had.
      complain(`odd: ${await view.stats().then((after) => summarize(before, after), messageOf)}`);
      if (endCheck === undefined) return;
      const report = await endCheck();
      await presentReport(report, checkFlags, complain);
      if (!report.holds) process.exitCode ||= ExitCode.Failed;
    } finally {
      await harness.close();
    }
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
  return `Received ${arrived.join(", ") || "nothing"}.${adviceOnInherited(divertingVariables(process.env))}${refusals.join("")}`;
}
