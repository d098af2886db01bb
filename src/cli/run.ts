import type { Command } from "commander";
import type { Stats, Tally } from "../common/api/control";
import { ALL_SIGNALS, SIGNAL_NAMES } from "../common/api/signals";
import { connectHarness } from "../client/harness";
import { startHarness } from "../client/start";
import { messageOf } from "../common/refusal";
import { adviceOnInherited, divertingVariables } from "../common/api/inherited";
import { plural } from "../common/text/units";
import { execute } from "./execute";
import type { Connection } from "../client/connection";
import { appInsightsEnv } from "../common/exporter-env";
import { connectionOf } from "../client/finders";
import { withCheckFlags } from "./check-flags";
import { withCompareFlags } from "./compare-flags";
import { reportLateFindings } from "./late-findings";
import { complain } from "./output";
import { prepareSurveys, type SurveyFlags } from "./run-surveys";
import { addServerFlags } from "./server-flags";
import type { TargetFlags } from "./target";

interface Flags extends TargetFlags, SurveyFlags {
  failOnDoubt?: true;
  probe?: true;
}

export function addCommand(program: Command): void {
  const command = program
    .command("run <command> [arguments...]")
    .description("run a command that exports to a harness of its own, and say what arrived")
    .usage("[options] -- <command> [arguments...]")
    .passThroughOptions()
    .option("--url <url>", "use this running harness in place of starting one")
    .option("--namespace <name>", "export to this namespace")
    .option("--probe", "load the probe into every Node process that has an OpenTelemetry SDK")
    .option("--fail-on-doubt", "make every warning of a verdict a failure (ODD_FAIL_ON_DOUBT)");
  withCompareFlags(
    command.option("--baseline <file>", "compare all that arrives with this baseline, or write it the first time"),
  );
  withCheckFlags(command.option("--check", "judge all that arrives by the conventions, and exit 1 on a violation"));
  const readFlags = addServerFlags(command, [
    "cacheExpirationMs",
    "cacheMaxBytes",
    "maxRequestBytes",
    "strict",
    "appInsightsAsOtlp",
    "corsOrigins",
    "token",
  ]);

  command.action(
    async (file: string, args: string[], { url, namespace, failOnDoubt, probe, ...surveyFlags }: Flags) => {
      const beginSurveys = await prepareSurveys(surveyFlags);
      const options = readFlags();
      const defaults = { failOnDoubt };
      const harness =
        url === undefined
          ? await startHarness({ ...options, defaults })
          : connectHarness(url, { token: options.token, defaults });
      try {
        const view = namespace === undefined ? harness : harness.namespace(namespace);
        const before = await view.stats();
        const connection = connectionOf(view) as Connection;
        const endSurveys = await beginSurveys(connection);
        const openedSince = url === undefined ? undefined : before.time;
        process.exitCode = await execute(file, args, {
          ...view.env({ probe }),
          ...(before.appInsightsAsOtlp && appInsightsEnv(view.url)),
          ...(url === undefined && process.env.ODD_CAPTURE && { ODD_CAPTURE: "" }),
          ...(failOnDoubt && { ODD_FAIL_ON_DOUBT: "1" }),
        });
        // A harness of its own has only this run's captures, whichever namespace they are in.
        const reach = url === undefined ? (connectionOf(harness) as Connection) : connection;
        await reportLateFindings(reach, "/control/v1/captures/recheck", { body: { openedSince } });
        // The command's own exit code matters more than a summary that cannot be had.
        complain(`odd: ${await view.stats().then((after) => summarize(before, after), messageOf)}`);
        await endSurveys();
      } finally {
        await harness.close();
      }
    },
  );
}

function summarize(before: Stats, after: Stats): string {
  const tallies = (stats: Stats): (Tally | undefined)[] => [
    ...ALL_SIGNALS.map((name) => stats.sinceReset[name]),
    stats.appInsights,
    stats.sinceReset.unknown,
  ];
  const nouns = [...ALL_SIGNALS.map((name) => SIGNAL_NAMES[name].noun), "Application Insights item"];
  const rise = (i: number, of: "received" | "refusedExports"): number =>
    (tallies(after)[i]?.[of] ?? 0) - (tallies(before)[i]?.[of] ?? 0);
  const arrived = nouns.flatMap((noun, i) => (rise(i, "received") > 0 ? plural(rise(i, "received"), noun) : []));
  const refusals = tallies(after).flatMap((tally, i) => {
    const count = rise(i, "refusedExports");
    return count > 0
      ? `\nodd: Refused ${plural(count, "export")}, in whole or in part. The last: ${tally?.lastRefusal}`
      : [];
  });
  return `Received ${arrived.join(", ") || "nothing"}.${adviceOnInherited(divertingVariables(process.env))}${refusals.join("")}`;
}
