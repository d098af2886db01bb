// Asks for a check or a baseline: of files, of a harness's cache, or of all that a harness receives during a run.
import type { Command } from "commander";
import { askVerdict } from "../client/ask";
import type { Connection } from "../client/connection";
import { longestWait, waitsOf } from "../client/waits";
import { DEFAULT_WAIT_MS, type Verdict } from "../common/api/verdicts";
import type * as Surveys from "../survey";
import type { Survey } from "../survey/survey";
import { SIGNAL_FLAG } from "./send";
import { connectToRead, readingCommand, readSignal, readWaitFlags, type TargetFlags, WATCH_FLAG } from "./target";

export interface SourceFlags extends TargetFlags {
  signal?: string;
  timeout?: string;
  watch?: string;
}

/** A command that reads the files that it is given, and without any a harness. */
export function surveyCommand(program: Command, usage: string, description: string): Command {
  return readingCommand(program, usage, description)
    .option(...SIGNAL_FLAG)
    .option("--timeout <time>", "how long to wait for exporters (4s)")
    .option(...WATCH_FLAG);
}

/** The same survey in its two forms: a request to a harness, and one that is made here for files. */
export interface SurveyRequest<V extends Verdict> {
  route: string;
  body: object;
  create(surveys: typeof Surveys): Survey<V>;
}

export async function askSurvey<V extends Verdict>(
  paths: string[],
  flags: SourceFlags,
  request: SurveyRequest<V>,
): Promise<V> {
  const given = readWaitFlags(flags);
  if (paths.length === 0) {
    const connection = connectToRead(flags);
    const waits = waitsOf(connection, given, DEFAULT_WAIT_MS);
    const outgoing = { body: { ...request.body, ...waits }, waitMs: longestWait(waits) };
    return askVerdict<V>(connection, request.route, outgoing);
  }
  const [{ InputFile }, { surveyFiles }, surveys] = await Promise.all([
    import("./files/input-file.js"),
    import("./files/survey-files.js"),
    import("../survey/index.js"),
  ]);
  const signal = flags.signal === undefined ? undefined : readSignal(flags.signal);
  return surveyFiles(
    paths.map((path) => new InputFile(path, signal)),
    request.create(surveys),
  );
}

/** Has a harness survey all that arrives from now on. Returns the function that ends this, and gives the verdict. */
export async function beginSurvey<V extends Verdict>(
  connection: Connection,
  route: string,
  body: object,
): Promise<() => Promise<V>> {
  const lines = connection.lines(route, { body, waitMs: Infinity });
  const [first = "{}"] = ((await lines.next()).value ?? []) as string[];
  const { id } = JSON.parse(first) as { id?: string };
  if (id === undefined) throw connection.notAHarness();
  // If the survey fails on its way, the reason is the stream's last line.
  const ended = lines
    .next()
    .then(() => lines.next())
    .then(
      () => undefined,
      (error: Error) => error,
    );
  return () =>
    askVerdict<V>(connection, `${route}/${id}`, { method: "DELETE", waitMs: Infinity }).catch(async (error: Error) =>
      Promise.reject((await ended) ?? error),
    );
}
