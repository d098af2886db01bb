import type { Command } from "commander";
import { askVerdict } from "../client/ask";
import type { Connection } from "../client/connection";
import { longestWait, waitsOf } from "../client/waits";
import type { Report } from "../common/api/findings";
import { DEFAULT_WAIT_MS } from "../common/api/verdicts";
import { type CheckFlags, presentReport, readCheckFlags, withCheckFlags } from "./check-flags";
import { ExitCode, print } from "./output";
import { SIGNAL_FLAG } from "./send";
import { connectToRead, readingCommand, readSignal, readWaitFlags, type TargetFlags, WATCH_FLAG } from "./target";

interface Flags extends TargetFlags, CheckFlags {
  signal?: string;
  timeout?: string;
  watch?: string;
}

export function addCommand(program: Command): void {
  withCheckFlags(
    readingCommand(program, "check [files...]", "judge a harness's telemetry, or that in files, by the conventions"),
  )
    .option(...SIGNAL_FLAG)
    .option("--timeout <time>", "how long to wait for exporters (4s)")
    .option(...WATCH_FLAG)
    .action(async (paths: string[], flags: Flags) => {
      const asked = await readCheckFlags(flags);
      const given = readWaitFlags(flags);
      const inHarness = (): Promise<Report> => {
        const connection = connectToRead(flags);
        const waits = waitsOf(connection, given, DEFAULT_WAIT_MS);
        return askVerdict<Report>(connection, "/query/v1/findings", {
          body: { ...asked, ...waits },
          waitMs: longestWait(waits),
        });
      };
      const inFiles = async (): Promise<Report> => {
        const [{ InputFile }, { checkFiles }] = await Promise.all([
          import("./files/input-file.js"),
          import("./files/check-files.js"),
        ]);
        return checkFiles(
          paths.map((path) => new InputFile(path, flags.signal === undefined ? undefined : readSignal(flags.signal))),
          asked,
        );
      };
      const report = await (paths.length > 0 ? inFiles() : inHarness());
      await presentReport(report, flags, (text) => print([text]));
      if (!report.holds) process.exitCode = ExitCode.Failed;
    });
}

/** Has a harness check all that arrives from now on. Returns the function that ends the check, and gives its report. */
export async function beginCheck(connection: Connection, flags: CheckFlags): Promise<() => Promise<Report>> {
  const lines = connection.lines("/control/v1/checks", { body: await readCheckFlags(flags), waitMs: Infinity });
  const [first = "{}"] = ((await lines.next()).value ?? []) as string[];
  const { id } = JSON.parse(first) as { id?: string };
  if (id === undefined) throw connection.impostor();
  // If the check fails on its way, the reason is the stream's last line.
  const ended = lines
    .next()
    .then(() => lines.next())
    .then(
      () => undefined,
      (error: Error) => error,
    );
  return () =>
    askVerdict<Report>(connection, `/control/v1/checks/${id}`, { method: "DELETE", waitMs: Infinity }).catch(
      async (error: Error) => Promise.reject((await ended) ?? error),
    );
}
