import { randomBytes } from "node:crypto";
import type { ExportRequest, Fault, FaultRule, Stats } from "../common/api/control";
import { appInsightsEnv, exporterEnv } from "../common/exporter-env";
import { toHarnessError, withCallerStack } from "./caller-stack";
import { type Capture, type CaptureOptions, openCapture } from "./capture";
import { Connection } from "./connection";
import { type Defaults, readDefaults } from "./defaults";
import { HarnessError } from "./error";
import { type Finders, withFinders } from "./finders";
import { throwIfOverturned } from "./late-findings";
import { type Application, launch as launchApplication, type LaunchOptions } from "./launch/launch";
import { checkOptions } from "./options";
import { withProbe } from "./probe-option";
import { awaitOutline, awaitTrace, type OutlineOptions, type Trace, type TraceOptions } from "./trace";

/** A harness, or one namespace of it. Get one from `startHarness` or `connectHarness`. */
export interface Harness extends Finders {
  /** The base URL for exporters. The URL of a namespace ends with its name. */
  readonly url: string;

  /** Rules that make the harness treat the next exports badly, to test how an exporter copes. */
  readonly faults: {
    /**
     * Adds a rule.
     *
     * @example
     * await odd.faults.add({ signal: "traces", action: "throttle", times: 2 });
     */
    add(rule: FaultRule): Promise<Fault>;
    /** Lists the rules that are still in force. */
    list(): Promise<Fault[]>;
    /** Removes every rule. */
    clear(): Promise<void>;
  };
  /**
   * The environment variables that make an OpenTelemetry SDK export to this harness, with short batch delays.
   *
   * @example
   * spawn("python", ["app.py"], { env: { ...process.env, ...odd.env() } });
   */
  env(options?: EnvOptions): Record<string, string>;
  /**
   * Starts an application with the variables of `env()` and the probe, and waits until it is ready. `close()` stops it.
   * Throws a `HarnessError` with the application's last output if it exits first.
   *
   * @example
   * await odd.launch("node", ["server.js"], { ready: "http://localhost:3000" });
   */
  launch(command: string, args?: readonly string[], options?: LaunchOptions): Promise<Application>;
  /**
   * Waits until a trace is complete, and returns it as a tree with its logs. A trace is complete once its root has
   * arrived, no span lacks its parent, and nothing more has come for a moment.
   */
  trace(traceId: string, options?: TraceOptions): Promise<Trace>;
  /** Waits until a trace is complete, and returns it as text with no ids or times, for a snapshot. */
  outline(traceId: string, options?: OutlineOptions): Promise<string>;
  /**
   * Opens a capture, which sees only what one test causes. Close it when the test ends.
   *
   * @example
   * const t = await odd.capture();
   * await t.fetch("http://localhost:3000/orders", { method: "POST" });
   * await expect(t).not.toHaveError();
   * await t.close();
   */
  capture(options?: CaptureOptions): Promise<Capture>;
  /** Returns a view that sees only what was exported to its own `url`. Without a name, it gets a random one. */
  namespace(name?: string): Harness;
  /** Lists the latest exports with what became of each, including those that were refused. */
  requests(): Promise<ExportRequest[]>;
  /** Returns how much the harness holds and has received. */
  stats(): Promise<Stats>;
  /** Forgets the records, the list of exports and the fault rules. Open captures keep their records. */
  reset(): Promise<void>;
  /**
   * Ends the waiting calls, and stops the applications that `launch` started. If `startHarness` returned this harness,
   * it stops the server too.
   *
   * Throws a `HarnessError` if a record that arrived late has shown an assertion to be wrong. To catch such records, it
   * waits until a second has passed since the last assertion that was only estimated.
   */
  close(): Promise<void>;
  /** Closes the harness at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void>;
}

/** The options of `harness.env()`. */
export interface EnvOptions {
  /** Adds `NODE_OPTIONS` that load the probe into a Node application. This process's own `NODE_OPTIONS` follow them. */
  probe?: boolean;
}

/** The options of `connectHarness`. */
export interface ConnectOptions {
  /** The token that the harness was started with. The default is the variable `ODD_TOKEN`. */
  token?: string;
  /**
   * Set this if the harness runs with `--appinsights-as-otlp`. `env()` then points Application Insights' SDKs at it
   * too.
   */
  appInsightsAsOtlp?: boolean;
  /** Settings for every capture and matcher of this client. */
  defaults?: Defaults;
}

/**
 * Returns a client for a harness that runs elsewhere, such as one that `odd run` or a global set-up started. It
 * connects only when it is asked something.
 *
 * @param url The harness's URL. The default is the variable `ODD_URL`, or else `http://127.0.0.1:4318`.
 * @example
 * const odd = connectHarness();
 * afterAll(() => odd.close());
 */
export function connectHarness(url?: string, options: ConnectOptions = {}): Harness {
  checkOptions(options, { token: "string", appInsightsAsOtlp: "boolean", defaults: "any" });
  return createHarness(
    () => Connection.configured(url, options.token, readDefaults(options.defaults)),
    options.appInsightsAsOtlp === true,
  );
}

interface Lifetime {
  /** Stops the server, if this client started it. */
  stop?: () => Promise<void>;
  /** Tells the client whose namespace this is, which stops the application too when it is closed. */
  onLaunched?: (application: Application) => void;
}

/** @internal */
export function createHarness(
  connect: () => Connection,
  takesItems: boolean,
  { stop, onLaunched }: Lifetime = {},
): Harness {
  let connection: Connection;
  try {
    connection = connect();
  } catch (error) {
    throw toHarnessError(error);
  }
  const list = async <Item>(route: string): Promise<Item[]> => (await connection.json<{ items: Item[] }>(route)).items;
  const remove = (route: string): Promise<void> => connection.json(route, { method: "DELETE" });

  function trace(traceId: string, options: TraceOptions = {}): Promise<Trace> {
    return withCallerStack(trace, () => awaitTrace(connection, traceId, options));
  }

  function outline(traceId: string, options: OutlineOptions = {}): Promise<string> {
    return withCallerStack(outline, () => awaitOutline(connection, traceId, options));
  }

  function capture(options: CaptureOptions = {}): Promise<Capture> {
    return withCallerStack(capture, () => openCapture(connection, options));
  }

  function env(options: EnvOptions = {}): Record<string, string> {
    checkOptions(options, { probe: "boolean" });
    return {
      ...exporterEnv(connection, process.env),
      ...(takesItems && appInsightsEnv(connection.url)),
      ...(options.probe && { NODE_OPTIONS: withProbe(process.env.NODE_OPTIONS) }),
    };
  }

  const applications: Application[] = [];
  function onStarted(application: Application): void {
    applications.push(application);
    onLaunched?.(application);
  }

  function launch(command: string, args: readonly string[] = [], options: LaunchOptions = {}): Promise<Application> {
    return withCallerStack(launch, () => launchApplication({ env, onStarted }, command, args, options));
  }

  let hasStopped = false;
  /** Whoever started the server answers for every capture in it, and any other client for those that it opened. */
  async function recheck(): Promise<void> {
    const captures = connection.openedCaptures.splice(0);
    const isStopping = stop !== undefined && !hasStopped;
    hasStopped = true;
    if (stop === undefined ? captures.length === 0 : !isStopping) return;
    try {
      await throwIfOverturned(connection, "/control/v1/captures/recheck", { body: stop ? {} : { captures } });
    } catch (error) {
      // A harness that has been closed already has said what it had to.
      if (!(error instanceof HarnessError && error.code === "unreachable")) throw error;
    }
  }

  function close(): Promise<void> {
    return withCallerStack(close, async () => {
      connection.close();
      await recheck()
        .finally(() => Promise.all(applications.splice(0).map((application) => application.stop())))
        .finally(() => connection.close())
        .finally(stop);
    });
  }

  return withFinders<Omit<Harness, keyof Finders>>(connection, {
    url: connection.url,
    faults: {
      add: (rule) => connection.json("/control/v1/faults", { body: rule }),
      list: () => list("/control/v1/faults"),
      clear: () => remove("/control/v1/faults"),
    },
    env,
    launch,
    trace,
    outline,
    capture,
    namespace: (name = `ns-${randomBytes(6).toString("hex")}`) =>
      createHarness(() => connection.within(name), takesItems, { onLaunched: onStarted }),
    requests: () => list("/control/v1/requests"),
    stats: () => connection.json("/control/v1/stats"),
    async reset() {
      await Promise.all(["/query/v1/all", "/control/v1/requests", "/control/v1/faults"].map(remove));
    },
    close,
    [Symbol.asyncDispose]: close,
  });
}
