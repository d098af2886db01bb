import type { PlainLog } from "../common/api/plain";
import { DEFAULT_QUIET_MS, type OutlineVerdict, type TraceVerdict, type Verdict } from "../common/api/verdicts";
import { compileTerms } from "../common/terms/compile";
import { buildTree, compareTimes, logTime, type SpanNode, type Tree } from "../common/trace/tree";
import { askVerdict } from "./ask";
import type { Connection } from "./connection";
import { HarnessError } from "./error";
import type { SpanFilter, Terms } from "./filter-types";
import { toFilters } from "./filters";
import { checkOptions, WAIT } from "./options";
import { longestWait, waitsOf } from "./waits";
import { warnOnce } from "./warnings";

/** The options of `trace()`. */
export interface TraceOptions {
  /** How long to wait for the trace to be complete. The default is 4 seconds. */
  timeoutMs?: number;
  /** Watches for at least this long, for work that starts later. */
  watchMs?: number;
  /** How long nothing more must arrive for the trace to count as complete. Outside a capture, the default is 250 ms. */
  quietMs?: number;
  /** The span id of a `traceparent` that you injected. That span will never arrive, and is not waited for. */
  parentSpanId?: string;
}

/** The options of `outline()`. */
export interface OutlineOptions extends TraceOptions {
  /**
   * The attributes to show, as keys or globs. An attribute whose value changes from run to run is shown as its key
   * alone.
   */
  attributes?: readonly string[];
  /** Leaves these spans out of the outline. Their children move up. */
  omit?: SpanFilter | Terms;
  /**
   * Writes the ports, ids and UUIDs in span names as regular expressions, so that the outline is the same in every run.
   */
  mask?: boolean;
}

const TRACE_RULES = { timeoutMs: WAIT, watchMs: WAIT, quietMs: [1, WAIT[1]], parentSpanId: "string" } as const;

/** A complete trace. */
export interface Trace {
  /** The trace's id, as 32 hex digits. */
  traceId: string;
  /** The first span at the top of the trace. Its `children` lead to the others. */
  root: SpanNode;
  /** Every span, each before its children. In a capture, a span that links to one of them stands among its children. */
  spans: SpanNode[];
  /** Every log of the trace, in order of time. Each span has its own as well. */
  logs: PlainLog[];
}

/** @internal */
export async function awaitTrace(connection: Connection, traceId: string, options: TraceOptions): Promise<Trace> {
  checkOptions(options, TRACE_RULES);
  const { verdict, tree } = await askTrace(connection, traceId, options);
  throwUnlessHolds(verdict);
  const spans = tree.rows.map(({ span }) => span);
  const logs = verdict.logs.sort((a, b) => compareTimes(logTime(a), logTime(b)));
  return { traceId: spans[0].traceId, root: spans[0], spans, logs };
}

/** @internal */
export async function awaitOutline(connection: Connection, traceId: string, options: OutlineOptions): Promise<string> {
  checkOptions(options, { ...TRACE_RULES, attributes: "strings", omit: "any", mask: "boolean" });
  const verdict = await askOutline(connection, traceId, options);
  throwUnlessHolds(verdict);
  return verdict.outline;
}

/** @internal */
export async function askTrace(
  connection: Connection,
  traceId: string,
  options: TraceOptions,
  usualWaitMs?: number,
): Promise<{ verdict: TraceVerdict; tree: Tree }> {
  const verdict = await askAbout<TraceVerdict>(connection, traceId, "", { ...options, usualWaitMs });
  return { verdict, tree: buildTree(verdict.spans, verdict.logs, verdict.parentSpanId, inHex("trace_id", traceId)) };
}

/** @internal */
export function askOutline(connection: Connection, traceId: string, options: OutlineOptions): Promise<OutlineVerdict> {
  const { attributes, omit = {}, mask } = options;
  return askAbout(connection, traceId, "/outline", options, { attributes, mask, omit: toFilters("spans", omit) });
}

function askAbout<V extends Verdict>(
  connection: Connection,
  traceId: string,
  suffix: string,
  options: TraceOptions & { usualWaitMs?: number },
  body?: object,
): Promise<V> {
  if (typeof traceId !== "string" || traceId === "")
    throw new HarnessError("invalid", "A trace is named by its id, in hex.");
  const { quietMs, parentSpanId, usualWaitMs } = options;
  const waits = waitsOf(connection, options, usualWaitMs);
  const settings = Object.entries({
    wait_ms: waits.waitMs,
    watch_ms: waits.watchMs,
    likely_wait_ms: waits.likelyWaitMs,
    quiet_ms: quietMs,
    parent_span_id: parentSpanId === undefined ? undefined : inHex("parent_span_id", parentSpanId),
  }).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  const route = `/query/v1/traces/${inHex("trace_id", traceId)}${suffix}?${settings.join("&")}`;
  return askVerdict<V>(connection, route, { body, waitMs: longestWait(waits) + (quietMs ?? DEFAULT_QUIET_MS) });
}

function throwUnlessHolds({ holds, message, explanation, warnings }: Verdict): void {
  if (!holds) throw new HarnessError("not-found", message, explanation);
  warnOnce(warnings);
}

/** An id is written as in a term, and refused for the same faults. */
function inHex(field: string, id: string): string {
  compileTerms("spans", [`${field}=${id}`]);
  return id.endsWith("=") ? Buffer.from(id, "base64").toString("hex") : id.toLowerCase();
}
