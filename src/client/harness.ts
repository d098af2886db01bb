import { randomBytes } from "node:crypto";
import type { ExportRequest, Fault, FaultRule, Stats } from "../common/api/control";

import { toHarnessError, withCallerStack } from "./caller-stack";
import { type Capture, type CaptureOptions, openCapture } from "./capture";
import { appInsightsEnv, exporterEnv } from "../common/exporter-env";
import { Connection } from "./connection";
import { type Defaults, readDefaults } from "./defaults";
import { HarnessError } from "./error";
import { type Finders, withFinders } from "./finders";
import { throwIfOverturned } from "./late-findings";
import { type Application, launch as launchApplication, type LaunchOptions } from "./launch/launch";
import { checkOptions } from "./options";
import { withProbe } from "./probe-option";
import { awaitOutline, awaitTrace, type OutlineOptions, type Trace, type TraceOptions } from "./trace";

/** A harness, or one namespace of it. */
export interface Harness extends Finders {
  /** The base URL for exporters. A namespace's has its path. */
  readonly url: string;

  readonly faults: {
    add(rule: FaultRule): Promise<Fault>;
    list(): Promise<Fault[]>;
    clear(): Promise<void>;
  };
  /** The OTEL_* variables that make an application export here, with short batch delays. */
  env(options?: EnvOptions): Record<string, string>;
  /** Starts an application with those variables and the probe, and waits until it is ready. `close()` stops it. */
  launch(command: string, args?: readonly string[], options?: LaunchOptions): Promise<Application>;
  /** The span tree with its logs, once the root has arrived, no span lacks its parent, and it has gone quiet. */
  trace(traceId: string, options?: TraceOptions): Promise<Trace>;
  /** A complete trace with no ids or times, for a snapshot. */
  outline(traceId: string, options?: OutlineOptions): Promise<string>;
  /** One test's view of what it causes. Close it when the test ends. */
  capture(options?: CaptureOptions): Promise<Capture>;
  /** A view that sees only what was exported to it. Without a name, it gets a random one. */
  namespace(name?: string): Harness;
  /** The latest exports, refused ones too. */
  requests(): Promise<ExportRequest[]>;
  stats(): Promise<Stats>;
  /** Forgets the records, the journal and the fault rules. */
  reset(): Promise<void>;
  /**
   * Ends its waiting calls, and stops the applications that it launched. On what `startHarness` returned, it stops the
   * server too. It throws if a record that arrived late has overturned an assertion, and for that it waits until a second
   * has passed since the last one that was only estimated.
   */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

export interface EnvOptions {
  /** Also gives `NODE_OPTIONS` that load the probe into a Node application, followed by those of this process. */
  probe?: boolean;
}

export interface ConnectOptions {
  /** The default is `ODD_TOKEN`. */
  token?: string;
  /** Say so if the harness runs with that flag, and `env()` points Application Insights' SDKs at it too. */
  appInsightsAsOtlp?: boolean;
  defaults?: Defaults;
}

/** A client for a harness that runs elsewhere. It connects only when asked something. */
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
