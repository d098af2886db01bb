#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { HarnessError } from "../client/error";
import { Refusal } from "../common/refusal";
import { suggest } from "../common/text/nearest";
import { quote } from "../common/text/quote";
import { captureCommand } from "./capture";
import { checkCommand } from "./check";
import { dumpCommand } from "./dump";
import { expectCommand } from "./expect";
import { complain, ExitCode } from "./output";
import { queryCommand } from "./query";
import { runCommand } from "./run";
import { sendCommand } from "./send";
import { serveCommand } from "./serve";
import { traceCommand } from "./trace";

const COMMANDS = [
  serveCommand,
  queryCommand,
  expectCommand,
  traceCommand,
  checkCommand,
  runCommand,
  captureCommand,
  dumpCommand,
  sendCommand,
];

async function main([first, ...rest]: string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(join(__dirname, "..", "..", "..", "package.json"), "utf8")) as {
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
  for (const addCommand of COMMANDS) addCommand(program);

  // A mistyped command would otherwise be taken as an argument of the default one.
  const names = [...program.commands.map((command) => command.name()), "help"];
  if (first?.startsWith("-") === false && !names.includes(first)) {
    throw new Refusal("invalid", `There is no command ${quote(first)}; ${suggest(first, names)}`);
  }
  await program.parseAsync(first === undefined ? [] : [first, ...rest], { from: "user" });
}

// `odd query … | head` closes the pipe early, and that is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") complain(`odd: Cannot write the output (${error.code}).`);
  process.exit(error.code === "EPIPE" ? undefined : ExitCode.Error);
});

main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : ExitCode.Error;
  } else if (error instanceof HarnessError && error.code === "not-found") {
    complain(error.message);
    process.exitCode = ExitCode.Failed;
  } else {
    complain(
      `odd: ${error instanceof Refusal || error instanceof HarnessError ? error.message : String((error as Error).stack)}`,
    );
    process.exitCode = ExitCode.Error;
  }
});
