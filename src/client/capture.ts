import type { CaptureInfo } from "../common/api/captures";
import { exporterEnv } from "../common/exporter-env";
import { withCallerStack } from "./caller-stack";
import { fetchInCapture } from "./capture-fetch";
import type { Connection } from "./connection";
import { readIgnore } from "./defaults";
import { HarnessError } from "./error";
import type { SpanFilter, Terms } from "./filter-types";
import { type Finders, withFinders } from "./finders";
import { throwIfOverturned } from "./late-findings";
import { OpenRequests } from "./open-requests";
import { checkOptions, WAIT } from "./options";
import { currentTestName } from "./test-name";
import { awaitOutline, awaitTrace, type OutlineOptions, type Trace, type TraceOptions } from "./trace";

declare global {
  /** For projects whose `lib` is older than `await using`. */
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

export interface CaptureOptions {
  /** True by default: it sees one trace. If false, it sees whatever happens after it began. */
  traced?: boolean;
  /** It also sees how far each metric moved. Opening then waits for a collection from each service. */
  metrics?: boolean;
  /** How long that may take: 4 s. */
  timeoutMs?: number;
  /** The test's name, for the record of captures and for messages. Jest, Vitest and Playwright supply it. */
  name?: string;
  /** Makes every warning a failure, and waits the whole timeout for whatever is likely to come. */
  failOnDoubt?: boolean;
  /** Nothing is waited for on account of these spans: not their parents, callees, consumers or ends. They still count. */
  ignore?: SpanFilter | Terms;
}

/** One test's view of an application that many tests share. `expect()` takes it. */
export interface Capture extends Finders {
  readonly id: string;
  /** Undefined if it is untraced. */
  readonly traceId: string | undefined;
  /** To send with each request to the application: a sampled `traceparent`. */
  readonly headers: Record<string, string>;
  /** `fetch` with those headers, also where `fetch` is instrumented. Assertions wait until its response has ended. */
  fetch(url: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** The harness's variables, with `TRACEPARENT` and `ODD_CAPTURE`, for a program that the test runs. */
  env(): Record<string, string>;
  /** Its trace, once that is complete. */
  trace(options?: TraceOptions): Promise<Trace>;
  /** That trace with no ids or times, for a snapshot. */
  outline(options?: OutlineOptions): Promise<string>;
  /** Throws if a record that arrived late has overturned one of its assertions. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** @internal */
export async function openCapture(harness: Connection, options: CaptureOptions): Promise<Capture> {
  checkOptions(options, {
    traced: "boolean",
    metrics: "boolean",
    timeoutMs: WAIT,
    name: "string",
    failOnDoubt: "boolean",
    ignore: "any",
  });
  const { defaults } = harness;
  const { traced, metrics, timeoutMs: waitMs, name = currentTestName(), failOnDoubt = defaults.failOnDoubt } = options;
  const ignore = readIgnore(options.ignore) ?? defaults.ignore;
  const reply = await harness.json<CaptureInfo | undefined>("/control/v1/captures", {
    body: { traced, metrics, waitMs, name, failOnDoubt, ignore, defaultWaitMs: defaults.defaultWaitMs },
    waitMs: waitMs ?? defaults.defaultWaitMs,
  });
  if (typeof reply?.id !== "string") throw harness.notAHarness();
  const info = reply;
  const route = `/control/v1/captures/${info.id}`;
  harness.noteOpened(info.id);
  const requests = new OpenRequests((open) => harness.json(`${route}/requests`, { body: { open } }));
  const connection = harness.inCapture(info.id, { defaultWaitMs: info.defaultWaitMs }, requests);

  let closing: Promise<void> | undefined;
  function close(): Promise<void> {
    // Whoever closes it twice, as `await using` does after a call, is told of an overturned verdict once.
    if (closing !== undefined) return closing.catch(() => {});
    closing = withCallerStack(close, () => throwIfOverturned(harness, `${route}?report`, { method: "DELETE" }));
    return closing;
  }
  function trace(given: TraceOptions = {}): Promise<Trace> {
    return withCallerStack(trace, () => awaitTrace(connection, traceIdOfCapture(info), given));
  }
  function outline(given: OutlineOptions = {}): Promise<string> {
    return withCallerStack(outline, () => awaitOutline(connection, traceIdOfCapture(info), given));
  }
  // Once the test has read the capture's context, it can make requests that `fetch` does not know of. Two verdicts
  // can then no longer share one wait, since the test may have acted between them.
  const shared = <T>(context: T): T => {
    requests.noteContextShared();
    return context;
  };
  if (info.traceId === undefined) requests.noteContextShared();
  return withFinders<Omit<Capture, keyof Finders>>(connection, {
    id: info.id,
    get traceId() {
      return shared(info.traceId);
    },
    get headers() {
      return shared(info.headers);
    },
    fetch: (url, init) => fetchInCapture({ headers: info.headers, requests }, url, init),
    env: () => shared({ ...exporterEnv(harness, process.env), ...captureEnv(info) }),
    trace,
    outline,
    close,
    [Symbol.asyncDispose]: close,
  });
}

function captureEnv({ id, headers: { traceparent } }: CaptureInfo): Record<string, string> {
  return { ODD_CAPTURE: id, ...(traceparent && { TRACEPARENT: traceparent }) };
}

/** @internal */
export function traceIdOfCapture({ traceId }: CaptureInfo): string {
  if (traceId !== undefined) return traceId;
  throw new HarnessError(
    "invalid",
    "An untraced capture has no trace of its own. Find a span, and ask the harness for its trace.",
  );
}
