import type { Command } from "commander";
import { withProbe } from "../client/probe-option";
import type { Stats } from "../common/api/control";
import { appInsightsEnv, exporterEnv } from "../common/exporter-env";
import { Refusal } from "../common/refusal";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { print } from "./output";
import { clientCommand, connect, type TargetFlags } from "./target";

interface Flags extends TargetFlags {
  format: string;
  probe?: true;
}

type Variables = Record<string, string>;

/** Each gives the lines to print. */
const FORMATS: Record<string, (variables: Variables) => string[]> = {
  sh: (variables) => Object.entries(variables).map(([name, value]) => `export ${name}=${quoteForShell(value)}`),
  dotenv: (variables) => Object.entries(variables).map(dotenvLine),
  json: (variables) => [JSON.stringify(variables)],
};

export function addCommand(program: Command): void {
  clientCommand(program, "env", "print the variables that point an application at a running harness")
    .option("--format <format>", "sh, for eval; dotenv, for a container's --env-file; or json", "sh")
    .option("--probe", "also print NODE_OPTIONS that load the probe")
    .action(async (flags: Flags) => {
      if (!Object.hasOwn(FORMATS, flags.format)) {
        const advice = suggest(flags.format, Object.keys(FORMATS));
        throw new Refusal("invalid", `There is no format ${quote(flags.format)}; ${advice}`);
      }
      const connection = connect(flags);
      const { appInsightsAsOtlp } = await connection.json<Stats>("/control/v1/stats");
      const variables = {
        ...exporterEnv(connection, process.env),
        ...(appInsightsAsOtlp && appInsightsEnv(connection.url)),
        ...(flags.probe && { NODE_OPTIONS: withProbe(process.env.NODE_OPTIONS) }),
      };
      await print(FORMATS[flags.format](variables));
    });
}

/** Nothing is special between single quotes, so only a single quote has to leave them. */
function quoteForShell(value: string): string {
  return `'${value.replaceAll("'", String.raw`'\''`)}'`;
}

/** Docker takes the rest of the line as it is, so a value cannot be quoted, nor hold a line break. */
function dotenvLine([name, value]: [string, string]): string {
  if (/[\r\n]/.test(value)) throw new Refusal("invalid", `${name} holds a line break, which dotenv cannot write.`);
  return `${name}=${value}`;
}
