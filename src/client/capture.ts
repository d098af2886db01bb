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

/** The options of `harness.capture()`. */
export interface CaptureOptions {
  /**
   * By default a capture sees one trace, whose context the test sends with its requests. Set this to false to see
   * everything that happens after the capture began. Tests that do so must not run at the same time.
   */
  traced?: boolean;
  /** Lets the capture also see how far each metric moves. Opening it then waits for each service to send its metrics. */
  metrics?: boolean;
  /** How long opening the capture may wait for those metrics. The default is 4 seconds. */
  timeoutMs?: number;
  /** The test's name, which the page and messages show. Jest, Vitest and Playwright supply it by themselves. */
  name?: string;
  /** Makes every warning a failure, and waits the whole timeout for a span that is only likely to come. */
  failOnDoubt?: boolean;
  /**
   * The spans that an assertion must not wait for, such as a heartbeat or a message that nothing consumes. Their parents,
   * callees, consumers and ends are not waited for. The spans still count in assertions if they arrive.
   */
  ignore?: SpanFilter | Terms;
}

/**
 * One test's view of an application that many tests share. It sees only the records that this test caused. Pass it to
 * `expect()`.
 */
export interface Capture extends Finders {
  /** The capture's id, for `odd --capture` and the `x-odd-capture` header. */
  readonly id: string;
  /** The id of the capture's trace, in hex. An untraced capture has none. */
  readonly traceId: string | undefined;
  /** The headers to send with each request to the application, if you do not use `fetch`. They hold a `traceparent`. */
  readonly headers: Record<string, string>;
  /**
   * Makes a request with the capture's headers. Assertions then wait until its response has ended.
   *
   * @example
   * await t.fetch("http://localhost:3000/orders", { method: "POST" });
   */
  fetch(url: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** The environment variables for a program that the test runs: the harness's own, `TRACEPARENT` and `ODD_CAPTURE`. */
  env(): Record<string, string>;
  /**
   * Waits until the capture's trace is complete, and returns it as a tree. Throws a `HarnessError` if it does not
   * complete.
   */
  trace(options?: TraceOptions): Promise<Trace>;
  /**
   * Waits until the capture's trace is complete, and returns it as text with no ids or times, for a snapshot.
   *
   * @example
   * expect(await t.outline({ mask: true })).toMatchSnapshot();
   */
  outline(options?: OutlineOptions): Promise<string>;
  /**
   * Closes the capture. Throws a `HarnessError` if a record that arrived late has shown one of its assertions to be
   * wrong.
   */
  close(): Promise<void>;
  /** Closes the capture at the end of an `await using` block. */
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
