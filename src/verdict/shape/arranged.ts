import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { buildTree, type Skeleton } from "../../common/trace/tree";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { withInjectedRoot } from "../../query/injected-root";
import { predicateOf, Probe } from "../../query/predicate";
import { RelativesMatcher } from "../../query/relatives";
import type { Hit } from "../../store/batch";
import { SpanGraph } from "../../store/span-graph";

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

  constructor(
    hits: Hit[],
    private readonly injectedParentId: string | undefined,
  ) {
    const { rows } = buildTree(hits.map(skeletonOf), [], injectedParentId);
    this.spans = rows.map(({ span }) => span.hit);
    this.depths = rows.map(({ depth }) => depth);
    this.ends = rows.map(() => rows.length);
    const open: number[] = [];
    for (const [position, depth] of this.depths.entries()) {
      for (const closed of open.splice(depth)) this.ends[closed] = position;
      open.push(position);
    }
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

  private relativesFor(condition: Condition): RelativesMatcher {
    const matcher = new RelativesMatcher(condition, {
      graph: () => new SpanGraph(),
      pace: { isDue: false },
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
    spanId: read(ID).slice().toString("hex"),
    parentSpanId: read(PARENT_ID).isAllZero() ? undefined : cursor.slice().toString("hex"),
    name: read(NAME).text(),
    startTimeUnixNano: String(read(START).numeric("fixed64")),
    endTimeUnixNano: String(read(END).numeric("fixed64")),
  };
}
