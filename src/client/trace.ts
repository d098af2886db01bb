import type { PlainLog, PlainSpan } from "../common/api/plain";
import type { QueryReply } from "../common/api/replies";
import { compileTerms } from "../common/terms/compile";
import { quote } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import { buildTree, compareTimes, logTime, type SpanNode, type Tree } from "../common/trace/tree";
import { ask } from "./ask";
import type { Connection } from "./connection";
import { HarnessError } from "./error";

/** Several times the batch delay that `env()` sets. */
export const DEFAULT_QUIET_MS = 250;

export interface TraceOptions {
  timeoutMs?: number;
  /** How long nothing more must arrive for the trace to count as finished. */
  quietMs?: number;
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
interface Gathered {
  tree: Tree;
  logs: PlainLog[];
  /** Why the trace cannot be called finished. */
  lack: string | undefined;
}

/** @internal */
export async function awaitTrace(
  connection: Connection,
  traceId: string,
  options: Required<TraceOptions>,
): Promise<Trace> {
  const { tree, logs, lack } = await gatherTrace(connection, traceId, options);
  const spans = tree.rows.map(({ span }) => span);
  if (lack === undefined) return { traceId: spans[0].traceId, root: spans[0], spans, logs };
  const waited = formatDuration(options.timeoutMs);
  throw new HarnessError(
    "not-found",
    `Trace ${traceId} was not complete within ${waited} (${plural(spans.length, "span")} seen): ${lack}.`,
  );
}

/** Listens one quiet period at a time, until the trace is whole and a period brings nothing, or time is up. @internal */
export async function gatherTrace(
  connection: Connection,
  traceId: string,
  { timeoutMs, quietMs }: Required<TraceOptions>,
): Promise<Gathered> {
  if (typeof traceId !== "string" || traceId === "")
    throw new HarnessError("invalid", "A trace is named by its id, in hex.");
  const question = { filters: compileTerms("spans", [`trace_id=${traceId}`]), take: Infinity };
  let [spans, logs]: [PlainSpan[], PlainLog[]] = [[], []];
  let [spanCursor, logCursor]: (string | undefined)[] = ["0", "0"];
  for (let waitMs = 0, waitedMs = 0; ; waitMs = quietMs, waitedMs += quietMs) {
    const [newSpans, newLogs]: [QueryReply<PlainSpan>, QueryReply<PlainLog>] = await Promise.all([
      ask(connection, { ...question, signal: "spans", waitMs, after: spanCursor, explain: false }),
      ask(connection, { ...question, signal: "logs", waitMs, after: logCursor, explain: false }),
    ]);
    [spans, logs, spanCursor, logCursor] = [
      spans.concat(newSpans.items),
      logs.concat(newLogs.items),
      newSpans.cursor,
      newLogs.cursor,
    ];
    const tree = buildTree(spans, logs);
    const isQuiet = timeoutMs === 0 || (waitMs > 0 && newSpans.count + newLogs.count === 0);
    const lack = lackOf(tree) ?? (isQuiet ? undefined : "more of it is still arriving");
    if (lack !== undefined && waitedMs < timeoutMs) continue;
    if (spans.length > 0) return { tree, logs: logs.sort((a, b) => compareTimes(logTime(a), logTime(b))), lack };
    const { explanation } = await ask(connection, { ...question, signal: "spans", waitMs: 0 });
    if (explanation !== undefined) throw new HarnessError("not-found", explanation.message, explanation);
  }
}

function lackOf({ rows }: Tree): string | undefined {
  const loose = rows.find(({ detached }) => detached !== undefined);
  if (loose === undefined) return rows.length === 0 ? "its root has not arrived" : undefined;
  const { name, parentSpanId } = loose.span;
  const problem =
    loose.detached === "parent cycle"
      ? `${quote(name)} is in a cycle of parents`
      : `${quote(name)} lacks its parent ${parentSpanId}`;
  return loose === rows[0] ? `its root has not arrived, and ${problem}` : problem;
}
