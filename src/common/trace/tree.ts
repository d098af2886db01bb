import type { PlainLog, PlainSpan } from "../api/plain";

export interface SpanNode extends PlainSpan {
  /** In order of their start. */
  children: SpanNode[];
  /** The logs that name this span, in order of time. */
  logs: PlainLog[];
}

/** As much of a span as it takes to place it in a tree. */
export type Skeleton = Pick<PlainSpan, "spanId" | "parentSpanId" | "name" | "startTimeUnixNano" | "endTimeUnixNano">;

type Node<S> = S & { children: Node<S>[]; logs: PlainLog[] };

export interface TreeRow<S = PlainSpan> {
  span: Node<S>;
  depth: number;
  /** Set on a span that stands at the top though it is no root. */
  detached?: "parent never came" | "parent cycle";
}

export interface Tree<S = PlainSpan> {
  /** Every span once, each before its children: first under the roots, then under the detached. */
  rows: TreeRow<S>[];
  /** The logs that name no span of the tree. */
  looseLogs: PlainLog[];
  /** How many spans were left out as second deliveries. */
  repeats: number;
  startNanos: bigint;
  durationMs: number;
}

export function logTime(log: PlainLog): string {
  return log.timeUnixNano === "0" ? log.observedTimeUnixNano : log.timeUnixNano;
}

/** Orders timestamps, which are strings of digits, without making bigints of them. */
export function compareTimes(a: string, b: string): number {
  return a.length - b.length || (a < b ? -1 : Number(a > b));
}

export function offsetMs({ startNanos }: Pick<Tree, "startNanos">, timeUnixNano: string): number {
  return Number(BigInt(timeUnixNano) - startNanos) / 1e6;
}

/**
 * Arranges the spans and logs of one trace. Ids may repeat, and parents may be missing or form a cycle.
 * The children of `injectedParentId` are roots, since that span will never come.
 */
export function buildTree<S extends Skeleton>(
  spans: readonly S[],
  logs: readonly PlainLog[],
  injectedParentId?: string,
): Tree<S> {
  const seen = new Set<string>();
  const nodes = spans
    .filter(
      (span) =>
        seen.size <
        seen.add([span.spanId, span.parentSpanId, span.startTimeUnixNano, span.endTimeUnixNano, span.name].join()).size,
    )
    .map((span): Node<S> => ({ ...span, children: [], logs: [] }));
  nodes.sort((a, b) => compareTimes(a.startTimeUnixNano, b.startTimeUnixNano));
  const byId = new Map<string | undefined, Node<S>>(nodes.toReversed().map((node) => [node.spanId, node]));
  for (const node of nodes) byId.get(node.parentSpanId)?.children.push(node);

  const looseLogs: PlainLog[] = [];
  for (const log of logs.toSorted((a, b) => compareTimes(logTime(a), logTime(b)))) {
    (byId.get(log.spanId)?.logs ?? looseLogs).push(log);
  }

  const rows: TreeRow<S>[] = [];
  const placed = new Set<Node<S>>();
  const place = (top: TreeRow<S>): void => {
    const stack = [top];
    for (let row = stack.pop(); row !== undefined; row = stack.pop()) {
      rows.push(row);
      placed.add(row.span);
      row.span.children = row.span.children.filter((child) => !placed.has(child));
      for (const span of row.span.children.toReversed()) stack.push({ span, depth: row.depth + 1 });
    }
  };
  const topId = byId.has(injectedParentId) ? undefined : injectedParentId;
  for (const span of nodes)
    if (span.parentSpanId === undefined || span.parentSpanId === topId) place({ span, depth: 0 });
  for (const span of nodes) {
    if (!placed.has(span) && !byId.has(span.parentSpanId)) place({ span, depth: 0, detached: "parent never came" });
  }
  for (const span of nodes) if (!placed.has(span)) place({ span, depth: 0, detached: "parent cycle" });

  const startNanos = BigInt(nodes.at(0)?.startTimeUnixNano ?? 0);
  const durationMs = nodes.reduce(
    (longest, node) => Math.max(longest, offsetMs({ startNanos }, node.endTimeUnixNano)),
    0,
  );
  return { rows, looseLogs, repeats: spans.length - nodes.length, startNanos, durationMs };
}
