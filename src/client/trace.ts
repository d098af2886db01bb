import type { PlainLog } from "../common/api/plain";
import { DEFAULT_QUIET_MS, DEFAULT_WAIT_MS, type TraceVerdict } from "../common/api/verdicts";
import { compileTerms } from "../common/terms/compile";
import { buildTree, compareTimes, logTime, type SpanNode, type Tree } from "../common/trace/tree";
import { askVerdict } from "./ask";
import type { Connection } from "./connection";
import { HarnessError } from "./error";
import { warnOnce } from "./warnings";

export interface TraceOptions {
  timeoutMs?: number;
  /** How long nothing more must arrive for the trace to count as finished. */
  quietMs?: number;
  /** The span id of a `traceparent` that you injected. That span will never arrive, and is not waited for. */
  parentSpanId?: string;
}

export interface Trace {
  traceId: string;
  root: SpanNode;
  /** Every span, each before its children. */
  spans: SpanNode[];
  /** Every log of the trace, in order of time. Each span has its own as well. */
  logs: PlainLog[];
}

/** @internal */
export async function awaitTrace(connection: Connection, traceId: string, options: TraceOptions): Promise<Trace> {
  const { verdict, tree } = await askTrace(connection, traceId, options);
  if (!verdict.holds) throw new HarnessError("not-found", verdict.message, verdict.explanation);
  warnOnce(verdict.warnings);
  const spans = tree.rows.map(({ span }) => span);
  const logs = verdict.logs.sort((a, b) => compareTimes(logTime(a), logTime(b)));
  return { traceId: spans[0].traceId, root: spans[0], spans, logs };
}

/** @internal */
export async function askTrace(
  connection: Connection,
  traceId: string,
  { timeoutMs = DEFAULT_WAIT_MS, quietMs = DEFAULT_QUIET_MS, parentSpanId }: TraceOptions,
): Promise<{ verdict: TraceVerdict; tree: Tree }> {
  if (typeof traceId !== "string" || traceId === "")
    throw new HarnessError("invalid", "A trace is named by its id, in hex.");
  const parent = parentSpanId === undefined ? undefined : inHex("parent_span_id", parentSpanId);
  const search = `wait_ms=${timeoutMs}&quiet_ms=${quietMs}${parent ? `&parent_span_id=${parent}` : ""}`;
  const route = `/query/v1/traces/${inHex("trace_id", traceId)}?${search}`;
  const verdict = await askVerdict<TraceVerdict>(connection, route, { waitMs: timeoutMs + quietMs });
  return { verdict, tree: buildTree(verdict.spans, verdict.logs, parent) };
}

/** An id is written as in a term, and refused for the same faults. */
function inHex(field: string, id: string): string {
  compileTerms("spans", [`${field}=${id}`]);
  return id.endsWith("=") ? Buffer.from(id, "base64").toString("hex") : id.toLowerCase();
}
