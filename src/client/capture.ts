import type { CaptureInfo } from "../common/api/captures";
import { withCallerStack } from "./caller-stack";
import type { Connection } from "./connection";
import { exporterEnv } from "./env";
import { HarnessError } from "./error";
import { type Finders, withFinders } from "./finders";
import { checkOptions, WAIT } from "./options";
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
}

/** One test's view of an application that many tests share. `expect()` takes it. */
export interface Capture extends Finders {
  readonly id: string;
  /** Undefined if it is untraced. */
  readonly traceId: string | undefined;
  /** To send with each request to the application: a sampled `traceparent`. */
  readonly headers: Record<string, string>;
  /** The harness's variables, with `TRACEPARENT` and `ODD_CAPTURE`, for a program that the test runs. */
  env(): Record<string, string>;
  /** Its trace, once that is complete. */
  trace(options?: TraceOptions): Promise<Trace>;
  /** That trace with no ids or times, for a snapshot. */
  outline(options?: OutlineOptions): Promise<string>;
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** @internal */
export async function openCapture(harness: Connection, options: CaptureOptions): Promise<Capture> {
  checkOptions(options, { traced: "boolean", metrics: "boolean", timeoutMs: WAIT });
  const { timeoutMs: waitMs, ...body } = options;
  const info = await harness.json<CaptureInfo | undefined>("/control/v1/captures", {
    body: { ...body, waitMs },
    waitMs,
  });
  if (typeof info?.id !== "string") throw harness.impostor();
  const { id, traceId, headers } = info;
  const connection = harness.inCapture(id);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= harness.json(`/control/v1/captures/${id}`, { method: "DELETE" }));
  function trace(given: TraceOptions = {}): Promise<Trace> {
    return withCallerStack(trace, () => awaitTrace(connection, traceIdOf(info as CaptureInfo), given));
  }
  function outline(given: OutlineOptions = {}): Promise<string> {
    return withCallerStack(outline, () => awaitOutline(connection, traceIdOf(info as CaptureInfo), given));
  }
  const env = (): Record<string, string> => ({ ...exporterEnv(harness), ...captureEnv(info) });
  return withFinders(connection, { id, traceId, headers, env, trace, outline, close, [Symbol.asyncDispose]: close });
}

function captureEnv({ id, headers: { traceparent } }: CaptureInfo): Record<string, string> {
  return { ODD_CAPTURE: id, ...(traceparent && { TRACEPARENT: traceparent }) };
}

/** @internal */
export function traceIdOf({ traceId }: CaptureInfo): string {
  if (traceId !== undefined) return traceId;
  throw new HarnessError(
    "invalid",
    "An untraced capture has no trace of its own. Find a span, and ask the harness for its trace.",
  );
}
