#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { HarnessError } from "../client/error";
import { pathOfBuilt } from "../common/built-files";
import { Refusal } from "../common/refusal";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { complain, ExitCode } from "./output";

interface CommandModule {
  addCommand(program: Command): void;
}

/* eslint-disable @typescript-eslint/no-require-imports -- loading every command would take a tenth of the start */
/** Only the one that is asked for is loaded. */
const COMMAND_MODULES: Record<string, () => CommandModule> = {
  serve: () => require("./serve") as CommandModule,
  summary: () => require("./summary") as CommandModule,
  query: () => require("./query") as CommandModule,
  expect: () => require("./expect") as CommandModule,
  trace: () => require("./trace") as CommandModule,
  check: () => require("./check") as CommandModule,
  baseline: () => require("./baseline") as CommandModule,
  diff: () => require("./diff") as CommandModule,
  run: () => require("./run") as CommandModule,
  capture: () => require("./capture") as CommandModule,
  env: () => require("./env") as CommandModule,
  dump: () => require("./dump") as CommandModule,
  send: () => require("./send") as CommandModule,
};
/* eslint-enable @typescript-eslint/no-require-imports */
const COMMANDS = Object.keys(COMMAND_MODULES);

async function main([first, ...rest]: string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(pathOfBuilt("package.json"), "utf8")) as {
    version: string;
  };
  const program = new Command("odd")
    .description("An OpenTelemetry test harness: it receives OTLP, and answers questions about what arrived.")
    .version(version)
    .enablePositionalOptions()
    .configureOutput({
      outputError: (text) =>
        complain(
          `odd: ${text
            .trim()
            .replace(/^error: /, "")
            .replaceAll("\n", " ")}`,
        ),
    })
    .exitOverride();
  for (const name of commandsNeededFor([first, ...rest])) COMMAND_MODULES[name]().addCommand(program);

  // A mistyped command would otherwise be taken as an argument of the default one.
  const names = [...COMMANDS, "help"];
  if (first?.startsWith("-") === false && !names.includes(first)) {
    throw new Refusal("invalid", `There is no command ${quote(first)}; ${suggest(first, names)}`);
  }
  await program.parseAsync(first === undefined ? [] : [first, ...rest], { from: "user" });
}

/** The command that is named, or all of them for the general help, or else the default one. */
function commandsNeededFor(args: string[]): string[] {
  if (COMMANDS.includes(args[0])) return [args[0]];
  return args.some((word) => /^(help|-h|--help)$/.test(word)) ? COMMANDS : ["serve"];
}

// `odd query … | head` closes the pipe early, and that is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") complain(`odd: Cannot write the output (${error.code}).`);
  process.exit(error.code === "EPIPE" ? undefined : ExitCode.Error);
});

main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : ExitCode.Error;
  } else if (error instanceof HarnessError && (error.code === "not-found" || error.code === "overturned")) {
    complain(error.message);
    process.exitCode = ExitCode.Failed;
  } else {
    complain(
      `odd: ${error instanceof Refusal || error instanceof HarnessError ? error.message : String((error as Error).stack)}`,
    );
    process.exitCode = ExitCode.Error;
  }
});
