import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { buildTree, type Skeleton } from "../../common/trace/tree";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { withInjectedRoot } from "../../query/injected-root";
import { UNHURRIED } from "../../query/matcher";
import { predicateOf, Probe } from "../../query/predicate";
import { RelativesMatcher } from "../../query/relatives";
import type { Hit } from "../../store/batch";
import { entryIn } from "../../store/containers";
import { idInHex, readLinks } from "../../store/span-facts";
import { SpanGraph } from "../../store/span-graph";
import { TRACE_ID } from "../../store/trace-ids";

const [ID, PARENT_ID, NAME, START, END] = [
  "span_id",
  "parent_span_id",
  "name",
  "start_time_unix_nano",
  "end_time_unix_nano",
].map((name) => fieldOf(SIGNALS.spans.searchable, name).number);

/** The stored spans of one trace, each once, and each before its descendants. */
export class Arranged {
  readonly spans: Hit[];
  readonly depths: number[];
  /** The descendants of the span at position `i` are those after it and before `ends[i]`. */
  readonly ends: number[];
  /** For each span, whether it stands under one that it links to, and not under its parent. */
  readonly isLinked: boolean[];
  /** By the position of a span, the positions of those that link to it. */
  private readonly linkers = new Map<number, number[]>();

  constructor(
    hits: Hit[],
    private readonly injectedParentId: string | undefined,
    /** Given this, the spans of other traces stand under those that they link to. Otherwise they are tops. */
    ownTraceId?: string,
  ) {
    const { rows } = buildTree(hits.map(skeletonOf), [], injectedParentId, ownTraceId);
    this.isLinked = rows.map(({ isLinked }) => isLinked === true);
    if (rows.some(({ span }) => span.links.length > 0)) this.indexLinks(rows.map(({ span }) => span));
    this.spans = rows.map(({ span }) => span.hit);
    this.depths = rows.map(({ depth }) => depth);
    this.ends = rows.map(() => rows.length);
    const open: number[] = [];
    for (const [position, depth] of this.depths.entries()) {
      for (const closed of open.splice(depth)) this.ends[closed] = position;
      open.push(position);
    }
  }

  linkersOf(position: number): number[] {
    return this.linkers.get(position) ?? [];
  }

  /** The positions of the spans that satisfy these conditions, in order. */
  fitting(conditions: Condition[]): number[] {
    const all: Condition = { kind: "and", members: conditions };
    const condition = this.injectedParentId ? withInjectedRoot(all, Buffer.from(this.injectedParentId, "hex")) : all;
    const predicate = predicateOf(condition);
    const relatives = mentionsRelatives(condition) ? this.relativesFor(condition) : undefined;
    return this.spans.flatMap((hit, position) =>
      (relatives?.probeFor(hit) ?? new Probe(hit.batch.searchable)).test(predicate, hit.index) ? position : [],
    );
  }

  private indexLinks(spans: Skeleton[]): void {
    const positions = new Map(spans.map(({ traceId, spanId }, position) => [traceId + spanId, position]));
    for (const [position, { links }] of spans.entries()) {
      for (const target of new Set(links.flatMap(({ traceId, spanId }) => positions.get(traceId + spanId) ?? [])))
        entryIn(this.linkers, target, () => []).push(position);
    }
  }

  private relativesFor(condition: Condition): RelativesMatcher {
    const matcher = new RelativesMatcher(condition, {
      graph: () => new SpanGraph(),
      pace: UNHURRIED,
      keepsAll: true,
    });
    Array.from(matcher.learn([...new Set(this.spans.map(({ batch }) => batch))]));
    return matcher;
  }
}

/** As much of a span as it takes to place it. Decoding the rest would cost ten times as much. */
function skeletonOf(hit: Hit): Skeleton & { hit: Hit } {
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
    spanId: read(ID).slice().toString("hex"),
    parentSpanId: read(PARENT_ID).isAllZero() ? undefined : cursor.slice().toString("hex"),
    name: read(NAME).text(),
    startTimeUnixNano: String(read(START).numeric("fixed64")),
    endTimeUnixNano: String(read(END).numeric("fixed64")),
  };
}
