import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { buildTree, type TreeSpan } from "../../common/trace/tree";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { withInjectedRoot } from "../../query/injected-root";
import { NEVER_PAUSE } from "../../query/matcher";
import { predicateOf, RecordCursor } from "../../query/predicate";
import { RelativesMatcher } from "../../query/relatives";
import type { Batch, Hit } from "../../store/batch";
import { entryIn } from "../../store/containers";
import { idInHex, keyOfSpan, readLinks, readSpanRef } from "../../store/span-facts";
import { SpanGraph } from "../../store/span-graph";
import { PARENT_ID, SPAN_ID, TRACE_ID, type TracedSignal } from "../../store/trace-ids";

const [NAME, START, END] = ["name", "start_time_unix_nano", "end_time_unix_nano"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);

export interface TraceRowsOptions {
  /** The children of this span are roots, since it will never come. */
  injectedParentId?: string;
  /** Given this, the spans of other traces stand under those that they link to. Otherwise they are tops. */
  ownTraceId?: string;
  /** The spans that fit all of these go, and their children move up. */
  omit?: Condition[];
  logs?: Hit[];
}

/** One span in its place. */
export interface Row {
  span: TreeSpan & { hit: Hit };
  depth: number;
  /** It stands under a span that it links to, and not under its parent. */
  isLinked?: boolean;
}

/** The position of the imaginary span whose children are the tops. */
export const ABOVE_ALL = -1;

/** The stored spans of one trace, each once and before its descendants. A log's position comes after those of all spans. */
export class TraceRows {
  readonly rows: Row[];
  readonly spans: Hit[];
  readonly omitted: Hit[];
  readonly logs: Hit[];
  readonly sharedId: string | undefined;
  /** The descendants of the span at position `i` are those after it and before `ends[i]`. */
  private readonly ends: number[];
  /** By trace id and span id, the positions of the spans that link to that span, and of its logs. */
  private readonly linkers = new Map<string, number[]>();
  private readonly logsBySpan = new Map<string, number[]>();
  private readonly batches: Batch[];
  private readonly injectedParentId: string | undefined;

  constructor(hits: Hit[], { injectedParentId, ownTraceId, omit = [], logs = [] }: TraceRowsOptions) {
    const { rows: all, sharedId } = buildTree(hits.map(treeSpanOf), [], injectedParentId, ownTraceId);
    this.sharedId = sharedId;
    this.injectedParentId = injectedParentId;
    this.batches = [...new Set(hits.map(({ batch }) => batch))];
    this.logs = logs;
    this.omitted = omit.length === 0 ? [] : all.map(({ span }) => span.hit).filter(this.testOf(omit));
    this.rows = this.omitted.length === 0 ? all : withoutOmitted(all, new Set(this.omitted));
    this.spans = this.rows.map(({ span }) => span.hit);
    this.ends = this.rows.map(() => this.rows.length);
    const open: number[] = [];
    for (const [position, { span, depth }] of this.rows.entries()) {
      for (const closed of open.splice(depth)) this.ends[closed] = position;
      open.push(position);
      for (const target of new Set(span.links.map(idsOf))) entryIn(this.linkers, target, () => []).push(position);
    }
    for (const [offset, { batch, index }] of logs.entries()) {
      const ids = idInHex(keyOfSpan(readSpanRef("logs", batch.records, index)));
      entryIn(this.logsBySpan, ids, () => []).push(this.spans.length + offset);
    }
  }

  recordAt(position: number): Hit {
    return this.spans[position] ?? this.logs[position - this.spans.length];
  }

  /** The positions of a span's descendants, from `start` up to `end`. */
  under(position: number): [start: number, end: number] {
    return [position + 1, position === ABOVE_ALL ? this.rows.length : this.ends[position]];
  }

  /** The spans that stand directly under a span, with those that do so for linking to it. */
  childrenOf(position: number): number[] {
    const children: number[] = [];
    const [start, end] = this.under(position);
    for (let child = start; child < end; child = this.ends[child]) children.push(child);
    return children;
  }

  linkersOf(position: number): number[] {
    return this.linkers.get(idsOf(this.rows[position].span)) ?? [];
  }

  logsOf(position: number): number[] {
    return this.logsBySpan.get(idsOf(this.rows[position].span)) ?? [];
  }

  /** The positions of the spans, or the logs, that satisfy these conditions, in order. */
  fitting(signal: TracedSignal, conditions: Condition[]): number[] {
    const fits = this.testOf(conditions);
    const first = signal === "spans" ? 0 : this.spans.length;
    return this[signal].flatMap((hit, offset) => (fits(hit) ? first + offset : []));
  }

  testOf(conditions: Condition[]): (hit: Hit) => boolean {
    const all: Condition = { kind: "and", members: conditions };
    const condition = this.injectedParentId ? withInjectedRoot(all, Buffer.from(this.injectedParentId, "hex")) : all;
    const predicate = predicateOf(condition);
    const relatives = mentionsRelatives(condition) ? this.relativesFor(condition) : undefined;
    return (hit) => (relatives?.cursorFor(hit) ?? new RecordCursor(hit.batch.searchable)).test(predicate, hit.index);
  }

  private relativesFor(condition: Condition): RelativesMatcher {
    const matcher = new RelativesMatcher(condition, {
      graph: () => new SpanGraph(),
      pace: NEVER_PAUSE,
      keepsAll: true,
    });
    Array.from(matcher.learn(this.batches));
    return matcher;
  }
}

function idsOf({ traceId, spanId }: Pick<TreeSpan, "traceId" | "spanId">): string {
  return traceId + spanId;
}

/** The rows that are left, each still before those under it. */
function withoutOmitted(rows: Row[], omitted: Set<Hit>): Row[] {
  const main: Row[] = [];
  const sections = [main];
  /** By depth in the trace: where the children of the span at that depth go, and whether it is kept itself. */
  const above: { section: Row[]; depth: number; isKept: boolean }[] = [];
  for (const row of rows) {
    const isKept = !omitted.has(row.span.hit);
    const parent = above[row.depth - 1] ?? { section: main, depth: 0, isKept: true };
    // With either end of a link left out, the linked spans begin a top of their own, so an outline still holds as a pattern.
    const isCutOff = row.isLinked === true && !(isKept && parent.isKept);
    const { section, depth } = isCutOff ? { section: [] as Row[], depth: 0 } : parent;
    if (isCutOff) sections.push(section);
    above[row.depth] = { section, depth: depth + Number(isKept), isKept };
    if (isKept) section.push({ span: row.span, depth, isLinked: row.isLinked === true && !isCutOff });
  }
  return sections.flat();
}

/** As much of a span as it takes to place it. Decoding the rest would cost ten times as much. */
function treeSpanOf(hit: Hit): TreeSpan & { hit: Hit } {
  const { records } = hit.batch;
  const cursor = new Cursor(records.bytes);
  const read = (number: number): Cursor => cursor.find(number, records.start(hit.index), records.end(hit.index));
  return {
    hit,
    traceId: read(TRACE_ID.spans).slice().toString("hex"),
    links: readLinks(cursor, records, hit.index).map(({ traceId, spanId }) => ({
      traceId: idInHex(traceId),
      spanId: idInHex(spanId),
    })),
    spanId: read(SPAN_ID).slice().toString("hex"),
    parentSpanId: read(PARENT_ID).isAllZero() ? undefined : cursor.slice().toString("hex"),
    name: read(NAME).text(),
    startTimeUnixNano: String(read(START).numeric("fixed64")),
    endTimeUnixNano: String(read(END).numeric("fixed64")),
  };
}
