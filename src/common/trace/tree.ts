import type { PlainLog, PlainSpan } from "../api/plain";

/** A span in a trace, with its children and its logs. */
export interface SpanNode extends PlainSpan {
  /** The span's children, in the order in which they started. */
  children: SpanNode[];
  /** The logs that name this span, in order of time. */
  logs: PlainLog[];
}

/** As much of a span as it takes to place it in a tree. */
export interface TreeSpan extends Pick<
  PlainSpan,
  "traceId" | "spanId" | "parentSpanId" | "name" | "startTimeUnixNano" | "endTimeUnixNano"
> {
  links: readonly Pick<PlainSpan, "traceId" | "spanId">[];
}

type Node<S> = S & { children: Node<S>[]; logs: PlainLog[] };

export interface TreeRow<S = PlainSpan> {
  span: Node<S>;
  depth: number;
  /** Set on a span that stands at the top though it is no root. */
  detached?: "parent never came" | "parent cycle";
  /** It is of another trace, and stands under the span that it links to. */
  isLinked?: boolean;
}

export interface Tree<S = PlainSpan> {
  /** Every span once, each before its children: first under the roots, then under the detached. */
  rows: TreeRow<S>[];
  /** The logs that name no span of the tree. */
  looseLogs: PlainLog[];
  /** How many spans were left out as second deliveries. */
  repeats: number;
  /** An id that several different spans have, and that another span names as its parent. */
  sharedId: string | undefined;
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
 * The children of `injectedParentId` are roots, since that span will never come. Given `ownTraceId`, the spans
 * may also be of traces that link to that one. Each that begins such a part stands under the span that it links to.
 */
export function buildTree<S extends TreeSpan>(
  spans: readonly S[],
  logs: readonly PlainLog[],
  injectedParentId?: string,
  ownTraceId?: string,
): Tree<S> {
  const nodes = distinctNodes(spans);
  const { byId, sharedId } = indexById(nodes);
  const rows = listRows(nodes, attachChildren(nodes, byId, injectedParentId, ownTraceId));

  const looseLogs: PlainLog[] = [];
  for (const log of logs.toSorted((a, b) => compareTimes(logTime(a), logTime(b)))) {
    const node = byId.get(keyOf(log));
    if (node === undefined) looseLogs.push(log);
    else node.logs.push(log);
  }

  const startNanos = BigInt(nodes.at(0)?.startTimeUnixNano ?? 0);
  const durationMs = nodes.reduce(
    (longest, node) => Math.max(longest, offsetMs({ startNanos }, node.endTimeUnixNano)),
    0,
  );
  return { rows, looseLogs, repeats: spans.length - nodes.length, sharedId, startNanos, durationMs };
}

/** A node for each span, in the order in which they started. A span that was delivered twice gets one. */
function distinctNodes<S extends TreeSpan>(spans: readonly S[]): Node<S>[] {
  const distinct = new Map<string, S>();
  for (const span of spans) {
    const identity = [keyOf(span), span.parentSpanId, span.startTimeUnixNano, span.endTimeUnixNano, span.name].join();
    if (!distinct.has(identity)) distinct.set(identity, span);
  }
  const nodes = [...distinct.values()].map((span): Node<S> => ({ ...span, children: [], logs: [] }));
  return nodes.sort((a, b) => compareTimes(a.startTimeUnixNano, b.startTimeUnixNano));
}

function indexById<S extends TreeSpan>(nodes: Node<S>[]): { byId: Map<string, Node<S>>; sharedId: string | undefined } {
  const byId = new Map<string, Node<S>>();
  const shared = new Set<string>();
  for (const node of nodes) {
    const rival = byId.get(keyOf(node));
    if (rival !== undefined) shared.add(keyOf(node));
    if (rival === undefined || compareRivals(node, rival) < 0) byId.set(keyOf(node), node);
  }
  const hasSharedParent = ({ traceId, parentSpanId }: TreeSpan): boolean =>
    shared.has(keyOf({ traceId, spanId: parentSpanId }));
  return { byId, sharedId: shared.size > 0 ? nodes.find(hasSharedParent)?.parentSpanId : undefined };
}

/** The nodes that are not simply the child of their parent. */
interface Attachment<S> {
  roots: Node<S>[];
  /** These name a parent that is not there. */
  orphans: Node<S>[];
  /** These stand under the span that they link to. */
  linked: Set<Node<S>>;
}

/** Adds each node to the `children` of its parent, or of the span that it links to. */
function attachChildren<S extends TreeSpan>(
  nodes: Node<S>[],
  byId: Map<string, Node<S>>,
  injectedParentId: string | undefined,
  ownTraceId: string | undefined,
): Attachment<S> {
  const attachment: Attachment<S> = { roots: [], orphans: [], linked: new Set() };
  for (const node of nodes) {
    const { traceId, parentSpanId } = node;
    const parent = parentSpanId === undefined ? undefined : byId.get(keyOf({ traceId, spanId: parentSpanId }));
    const isForeign = ownTraceId !== undefined && traceId !== ownTraceId;
    const links = isForeign && parent === undefined ? node.links.filter((link) => link.traceId !== traceId) : [];
    const target = links.map((link) => byId.get(keyOf(link))).find((span) => span !== undefined);

    if (parent !== undefined) {
      parent.children.push(node);
    } else if (target !== undefined) {
      target.children.push(node);
      attachment.linked.add(node);
    } else if (parentSpanId === undefined || parentSpanId === injectedParentId || links.length > 0) {
      attachment.roots.push(node);
    } else {
      attachment.orphans.push(node);
    }
  }
  return attachment;
}

/** Lists the nodes depth first. A cycle of parents is cut where it comes back to a node that is listed already. */
function listRows<S>(nodes: Node<S>[], { roots, orphans, linked }: Attachment<S>): TreeRow<S>[] {
  const rows: TreeRow<S>[] = [];
  const placed = new Set<Node<S>>();
  const place = (top: TreeRow<S>): void => {
    const stack = [top];
    for (let row = stack.pop(); row !== undefined; row = stack.pop()) {
      rows.push(row);
      placed.add(row.span);
      row.span.children = row.span.children.filter((child) => !placed.has(child));
      for (const span of row.span.children.toReversed())
        stack.push({ span, depth: row.depth + 1, ...(linked.has(span) && { isLinked: true }) });
    }
  };
  for (const span of roots) place({ span, depth: 0 });
  for (const span of orphans) place({ span, depth: 0, detached: "parent never came" });
  for (const span of nodes) if (!placed.has(span)) place({ span, depth: 0, detached: "parent cycle" });
  return rows;
}

/** Of two spans with one id, the first gets the children. That must not depend on which of them arrived first. */
function compareRivals(a: TreeSpan, b: TreeSpan): number {
  const textOf = ({ name, parentSpanId = "" }: TreeSpan): string => `${parentSpanId} ${name}`;
  return (
    compareTimes(a.startTimeUnixNano, b.startTimeUnixNano) ||
    compareTimes(b.endTimeUnixNano, a.endTimeUnixNano) ||
    (textOf(a) < textOf(b) ? -1 : 1)
  );
}

function keyOf({ traceId, spanId }: { traceId?: string; spanId?: string }): string {
  return `${traceId} ${spanId}`;
}
