import { Worker } from "node:worker_threads";
import { DIVERTING_NAMES } from "../common/api/inherited";
import {
  isValidToken,
  LOG_LEVELS,
  OPTION_RANGES,
  type ServerOptions,
  type StartOutcome,
  type StartRequest,
} from "../common/api/options";
import { pathOfBuilt } from "../common/built-files";
import { withCallerStack } from "./caller-stack";
import { Connection } from "./connection";
import { type Defaults, readDefaults } from "./defaults";
import { HarnessError } from "./error";
import { createHarness, type Harness } from "./harness";
import { checkOptions } from "./options";
import { wrong } from "./value-filters";

/**
 * The options of `startHarness`. They are the flags of `odd serve`, except that the port is a free one and nothing is
 * logged.
 */
export interface StartOptions extends Partial<Omit<ServerOptions, "ports" | "tlsCert" | "tlsKey">> {
  /** The port to listen on. By default a free one is picked, and the harness's `url` has it. */
  port?: number;
  /**
   * Settings for every capture and matcher. They also apply to captures that other clients open, as after a global
   * set-up.
   */
  defaults?: Defaults;
}

/**
 * Starts a harness in this process. It runs on a thread of its own, so it keeps answering while a test fakes the timers
 * or blocks in `execSync`, and the test's own instrumentation does not trace it.
 *
 * @example
 * let odd: Harness;
 * beforeAll(async () => {
 *   odd = await startHarness();
 * });
 * afterAll(() => odd.close());
 */
export async function startHarness(options: StartOptions = {}): Promise<Harness> {
  checkOptions(options, {
    ...OPTION_RANGES,
    host: "string",
    strict: "boolean",
    appInsightsAsOtlp: "boolean",
    corsOrigins: "strings",
    token: "string",
    logLevel: "string",
    defaults: "any",
  });
  const { port = 0, logLevel = "silent", defaults, ...rest } = options;
  if (!LOG_LEVELS.includes(logLevel)) throw wrong("options.logLevel", `must be one of ${LOG_LEVELS.join(", ")}`);
  if (options.token !== undefined && !isValidToken(options.token))
    throw wrong("options.token", "must be ASCII, without spaces");
  const given = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined));
  const captureDefaults = await withCallerStack(startHarness, () => Promise.resolve(readDefaults(defaults)));
  const workerData: StartRequest = { options: { ...given, ports: [port], logLevel }, captureDefaults };

  // The rest of the environment stays out, since NODE_OPTIONS could instrument the thread.
  const env = Object.fromEntries(DIVERTING_NAMES.map((name) => [name, process.env[name] ?? ""]));
  const worker = new Worker(pathOfBuilt("server-thread.js"), { workerData, execArgv: [], env });
  const exited = new Promise<void>((resolve) => worker.once("exit", () => resolve()));
  const outcome = await new Promise<StartOutcome>((resolve, reject) =>
    worker.once("message", resolve).once("error", reject),
  );
  if ("problem" in outcome) throw new HarnessError("invalid", outcome.problem);
  return createHarness(
    () => Connection.to(outcome.url, options.token, captureDefaults),
    options.appInsightsAsOtlp === true,
    {
      stop() {
        worker.postMessage("close");
        return exited;
      },
    },
  );
}
