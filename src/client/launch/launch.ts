import { type ChildProcess, spawn } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { isRegExp } from "node:util/types";
import type CrossSpawn from "cross-spawn";
import { pathOfBuilt } from "../../common/built-files";
import { printable, quote } from "../../common/text/quote";
import { formatDuration } from "../../common/text/units";
import { HarnessError } from "../error";
import { checkOptions, WAIT } from "../options";
import { withProbe } from "../probe-option";
import { isPlainObject, wrong } from "../value-filters";
import { stopTree } from "./process-tree";
import { answers, untilReady } from "./ready";

/** Taken now, before a test can fake it. */
const sleep = setTimeout;
const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_OUTPUT_LENGTH = 1024 * 1024;
const LINES_SHOWN = 30;
const MAX_LINE_LENGTH = 500;
/** What a process wrote before it exited is read within this time, even if a child of it keeps the pipes open. */
const LAST_OUTPUT_MS = 100;

/** The options of `harness.launch()`. */
export interface LaunchOptions {
  /**
   * How to tell that the application is ready: a URL that answers, or a RegExp that its output matches. Without this,
   * `launch` returns as soon as the process has started.
   */
  ready?: string | URL | RegExp;
  /**
   * Variables to set on top of this process's own and those of `env()`. A variable that is undefined here is removed.
   */
  env?: Record<string, string | undefined>;
  /** Whether to load the probe into the application, if it runs on Node. The default is true. */
  probe?: boolean;
  /** The directory to start the application in. The default is this process's own. */
  cwd?: string;
  /** How long to wait for the application to be ready. The default is 60 seconds. */
  timeoutMs?: number;
}

/** An application that `launch` has started. */
export interface Application {
  /** The last million characters that the application wrote to standard output and standard error. */
  readonly output: string;
  /** The application's process id. */
  readonly pid: number;
  /** Stops the application and every process that it has started, with SIGTERM and after a second with SIGKILL. */
  stop(): Promise<void>;
  /** Stops the application at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void>;
}

/** What `launch` needs of its harness. @internal */
export interface Launcher {
  env(): Record<string, string>;
  /** Hears of each application as it starts, before it is ready. */
  onStarted(application: Application): void;
}

/** @internal */
export async function launch(
  launcher: Launcher,
  command: string,
  args: readonly string[],
  options: LaunchOptions,
): Promise<Application> {
  const { ready, timeoutMs = DEFAULT_TIMEOUT_MS } = readOptions(command, args, options);
  // The tests would run against that other server, which does not export to this harness.
  if (typeof ready === "string" && (await answers(ready)))
    throw new HarnessError(
      "invalid",
      `${quote(ready, 200)} answers already, before the application was started. Stop whatever listens there.`,
    );
  const env = { ...process.env, ...launcher.env(), ...options.env };
  if (options.probe !== false) env.NODE_OPTIONS = withProbe(env.NODE_OPTIONS);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- on Windows it runs .cmd files, and it is loaded on first use
  const crossSpawn = require("cross-spawn") as typeof CrossSpawn;
  const child = crossSpawn(command, args, {
    cwd: options.cwd,
    env,
    stdio: "pipe",
    detached: process.platform !== "win32",
  });
  const name = quote([command, ...args].join(" "), 200);
  await new Promise((resolve, reject) =>
    child.once("spawn", resolve).on("error", ({ code }: NodeJS.ErrnoException) => {
      const where = options.cwd === undefined ? "" : ` in ${quote(options.cwd, 200)}`;
      reject(new HarnessError("invalid", `Cannot run ${name}${where} (${code}).`));
    }),
  );
  const application = handleOf(child);
  launcher.onStarted(application);
  const problem = ready === undefined ? undefined : await problemIn(child, application, ready, timeoutMs);
  if (problem === undefined) return application;
  await application.stop();
  const lines = stripVTControlCharacters(application.output).trimEnd().split(/\r?\n/).slice(-LINES_SHOWN);
  const shown =
    application.output === ""
      ? " It wrote nothing."
      : ` Its last output:\n${lines.map((line) => `  ${printable(line.slice(0, MAX_LINE_LENGTH))}`).join("\n")}`;
  throw new HarnessError("not-ready", `${name} ${problem}.${shown}`);
}

function readOptions(
  command: unknown,
  args: unknown,
  options: LaunchOptions,
): { ready?: string | RegExp; timeoutMs?: number } {
  if (typeof command !== "string" || command === "") throw wrong("launch", "takes a command, as a string");
  if (!Array.isArray(args) || !args.every((arg) => typeof arg === "string"))
    throw wrong("launch", "takes a list of arguments, each a string");
  checkOptions(options, { ready: "any", env: "any", probe: "boolean", cwd: "string", timeoutMs: WAIT });
  const { ready, env, timeoutMs } = options;
  if (env !== undefined && env !== process.env && !isPlainObject(env)) throw wrong("options.env", "must be an object");
  if (ready === undefined || isRegExp(ready)) return { ready, timeoutMs };
  const url = String(ready);
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw wrong("options.ready", "must be an http or https URL, or a RegExp");
  return { ready: url, timeoutMs };
}

function handleOf(child: ChildProcess): Application {
  const pid = child.pid as number;
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding("utf8").on("data", (text: string) => {
      output += text;
      // Cutting only at twice the limit keeps the copying rare.
      if (output.length > MAX_OUTPUT_LENGTH * 2) output = output.slice(-MAX_OUTPUT_LENGTH);
    });
  }
  // NODE_OPTIONS would instrument the watchdog. It has a group of its own, so that Ctrl-C does not end it first.
  const watchdog = spawn(process.execPath, [pathOfBuilt("watchdog.js"), String(pid)], {
    env: { ...process.env, NODE_OPTIONS: "" },
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
    windowsHide: true,
  }).on("error", () => {});
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> =>
    (stopping ??= stopTree(pid).finally(() => {
      watchdog.kill("SIGKILL");
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream?.destroy();
    }));
  return {
    get output() {
      return output.slice(-MAX_OUTPUT_LENGTH);
    },
    pid,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

/** Why an application did not become ready, if it did not. */
async function problemIn(
  child: ChildProcess,
  application: Application,
  ready: string | RegExp,
  timeoutMs: number,
): Promise<string | undefined> {
  const timer = new AbortController();
  const exited = new Promise<string>((resolve) =>
    child.once("exit", (code, signal) => {
      const problem = `exited ${code === null ? `on ${signal}` : `with code ${code}`} before it was ready`;
      void sleep(LAST_OUTPUT_MS).then(() => resolve(problem));
    }),
  );
  const awaited =
    typeof ready === "string" ? `${quote(ready, 200)} did not answer` : `its output did not match ${String(ready)}`;
  const late = sleep(timeoutMs, `was not ready within ${formatDuration(timeoutMs)}: ${awaited}`, {
    signal: timer.signal,
  }).catch(() => undefined);
  const becameReady = untilReady(ready, application, () => timer.signal.aborted).then(() => undefined);
  return Promise.race([exited, late, becameReady]).finally(() => timer.abort());
}
