import { randomBytes } from "node:crypto";
import type { ExportRequest, Fault, FaultRule, Stats } from "../common/api/control";
import type { PlainLog, PlainMetric, PlainProfile, PlainSpan } from "../common/api/plain";
import { toHarnessError, withCallerStack } from "./caller-stack";
import { Connection } from "./connection";
import { exporterEnv } from "./env";
import type { LogFilter, MetricFilter, ProfileFilter, SpanFilter } from "./filter-types";
import { createFinder, type Finder } from "./finder";
import { checkOptions, WAIT } from "./options";
import { awaitTrace, type Trace, type TraceOptions } from "./trace";

/** A harness, or one namespace of it. */
export interface Harness {
  /** The base URL for exporters. A namespace's has its path. */
  readonly url: string;
  readonly spans: Finder<SpanFilter, PlainSpan>;
  readonly metrics: Finder<MetricFilter, PlainMetric>;
  readonly logs: Finder<LogFilter, PlainLog>;
  readonly profiles: Finder<ProfileFilter, PlainProfile>;
  readonly faults: {
    add(rule: FaultRule): Promise<Fault>;
    list(): Promise<Fault[]>;
    clear(): Promise<void>;
  };
  /** The OTEL_* variables that make an application export here, with short batch delays. */
  env(): Record<string, string>;
  /** The span tree with its logs, once the root has arrived, no span lacks its parent, and it has gone quiet. */
  trace(traceId: string, options?: TraceOptions): Promise<Trace>;
  /** A view that sees only what was exported to it. Without a name, it gets a random one. */
  namespace(name?: string): Harness;
  /** The latest exports, refused ones too. */
  requests(): Promise<ExportRequest[]>;
  stats(): Promise<Stats>;
  /** Forgets the records, the journal and the fault rules. */
  reset(): Promise<void>;
  /** Ends its waiting calls. On what `startHarness` returned, it stops the server too. */
  close(): Promise<void>;
}

export interface ConnectOptions {
  /** The default is `ODD_TOKEN`. */
  token?: string;
}

/** Registered globally, so that a matcher knows a harness even from a second copy of this module. */
const CONNECTION = Symbol.for("odd-harness.connection");

/** A client for a harness that runs elsewhere. It connects only when asked something. */
export function connectHarness(url?: string, options: ConnectOptions = {}): Harness {
  checkOptions(options, { token: "string" });
  return createHarness(() => Connection.configured(url, options.token));
}

/** @internal */
export function connectionOf(harness: unknown): Connection | undefined {
  return (harness as { [CONNECTION]?: Connection } | null | undefined)?.[CONNECTION];
}

/** @internal */
export function createHarness(connect: () => Connection, stop?: () => Promise<void>): Harness {
  let connection: Connection;
  try {
    connection = connect();
  } catch (error) {
    throw toHarnessError(error);
  }
  const list = async <Item>(route: string): Promise<Item[]> => (await connection.json<{ items: Item[] }>(route)).items;
  const remove = (route: string): Promise<void> => connection.json(route, { method: "DELETE" });

  function trace(traceId: string, options: TraceOptions = {}): Promise<Trace> {
    return withCallerStack(trace, () => {
      checkOptions(options, { timeoutMs: WAIT, quietMs: [1, WAIT[1]], parentSpanId: "string" });
      return awaitTrace(connection, traceId, options);
    });
  }

  const harness: Harness = {
    url: connection.url,
    spans: createFinder(connection, "spans"),
    metrics: createFinder(connection, "metrics"),
    logs: createFinder(connection, "logs"),
    profiles: createFinder(connection, "profiles"),
    faults: {
      add: (rule) => connection.json("/control/v1/faults", { body: rule }),
      list: () => list("/control/v1/faults"),
      clear: () => remove("/control/v1/faults"),
    },
    env: () => exporterEnv(connection),
    trace,
    namespace: (name = `ns-${randomBytes(6).toString("hex")}`) => createHarness(() => connection.within(name)),
    requests: () => list("/control/v1/requests"),
    stats: () => connection.json("/control/v1/stats"),
    async reset() {
      await Promise.all(["/query/v1/all", "/control/v1/requests", "/control/v1/faults"].map(remove));
    },
    async close() {
      connection.close();
      await stop?.();
    },
  };
  return Object.defineProperty(harness, CONNECTION, { value: connection });
}
