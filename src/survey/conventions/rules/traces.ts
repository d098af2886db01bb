import { Cursor } from "../../../codec/wire/cursor";
import { fieldOf } from "../../../codec/wire/layout";
import { SPAN_KINDS } from "../../../common/api/plain";
import { flatSize, toRequest } from "../../../intake/otlp/flat";
import { Findings } from "../../../intake/otlp/findings";
import { readRequest } from "../../../intake/otlp/read-export";
import { SIGNALS } from "../../../intake/otlp/signals";
import { restOn } from "../../../query/explain/summary";
import type { Hit } from "../../../store/batch";
import { injectedParentOf } from "../../../store/captures/context";
import { timeIn } from "../../../store/record-times";
import { hashOf, mix, PARENT_ID, SPAN_ID, TRACE_ID, traceIdOf } from "../../../store/trace-ids";
import type { Problem, Rule, Watcher, WatcherContext } from "../rule";
import { steadyName } from "./spans";

const [KIND, START, END] = ["kind", "start_time_unix_nano", "end_time_unix_nano"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);
const INTERNAL = SPAN_KINDS.indexOf("internal");
/** How many traces are counted at once, and how many spans may be waiting for their parents. */
const MAX_TRACES = 50_000;
const MAX_WAITING = 100_000;
const SEEN_WORDS = 2 ** 21;

type SpanTest = (cursor: Cursor, start: number, end: number) => boolean;

/** The Instrumentation Score's rules on whole traces. Their memory is bounded, however many spans go by. */
export const TRACE_RULES: Rule[] = [
  {
    id: "SPA-001",
    level: "improvement",
    impact: "normal",
    watch: counting(10, "service", (cursor, start, end) => cursor.find(KIND, start, end).numeric("enum") === INTERNAL, {
      subject: "internal spans",
      message: "One service has more than 10 in a trace. Keep those that help, and make the rest events or attributes.",
    }),
  },
  { id: "SPA-002", level: "improvement", impact: "normal", watch: watchParents },
  {
    id: "SPA-005",
    level: "improvement",
    impact: "important",
    watch: counting(
      20,
      "trace",
      (cursor, start, end) => timeIn(cursor, END, start, end) - timeIn(cursor, START, start, end) < 5,
      {
        subject: "short spans",
        message: "A trace has more than 20 spans under 5 ms. Trace the loop, and not each turn of it.",
      },
    ),
  },
];

function counting(max: number, per: "service" | "trace", counts: SpanTest, problem: Problem): Rule["watch"] {
  return (context) => {
    let [recent, older] = [new Map<number, number>(), new Map<number, number>()];
    return {
      see(signal, batch, first, last, service) {
        const { records } = batch;
        const cursor = new Cursor(records.bytes);
        const seed = hashOf(Buffer.from(batch.namespace + (per === "service" ? service : "")));
        for (let index = first; signal === "spans" && index < last; index++) {
          if (!counts(cursor, records.start(index), records.end(index))) continue;
          cursor.find(TRACE_ID.spans, records.start(index), records.end(index));
          const key = wideHash(cursor, seed, ~seed);
          const count = (recent.get(key) ?? older.get(key) ?? 0) + 1;
          if (recent.set(key, count).size > MAX_TRACES) [recent, older] = [new Map<number, number>(), recent];
          if (count === max + 1) context.report(problem, signal, { batch, index });
        }
      },
    };
  };
}

/** The ids seen are kept in a Bloom filter, which can overlook an orphan among millions of spans, but never invent one. */
function watchParents(context: WatcherContext): Watcher {
  const seen = new Int32Array(SEEN_WORDS);
  const waiting = new Map<number, { hit: Hit; times: number }>();
  const bitsOf = (key: number): number => {
    const spread = mix((key / SEEN_WORDS) | 0);
    return (1 << spread) | (1 << (spread >> 5)) | (1 << (spread >> 10));
  };
  return {
    see(signal, batch, first, last) {
      if (signal !== "spans") return;
      const { records } = batch;
      const cursor = new Cursor(records.bytes);
      const parents: number[] = [];
      for (let index = first; index < last; index++) {
        const [start, end] = [records.start(index), records.end(index)];
        cursor.find(TRACE_ID.spans, start, end);
        const [seed, otherSeed] = [
          hashOf(records.bytes, cursor.start, cursor.end),
          hashOf(records.bytes, cursor.start, cursor.end, -1 << 7),
        ];
        const key = wideHash(cursor.find(SPAN_ID, start, end), seed, otherSeed);
        seen[key % SEEN_WORDS] |= bitsOf(key);
        if (waiting.size > 0) waiting.delete(key);
        parents.push(cursor.find(PARENT_ID, start, end).isAllZero() ? -1 : wideHash(cursor, seed, otherSeed));
      }
      for (const [i, key] of parents.entries()) {
        if (key < 0 || (seen[key % SEEN_WORDS] & bitsOf(key)) === bitsOf(key)) continue;
        const known = waiting.get(key);
        if (known !== undefined) known.times++;
        else if (waiting.size < MAX_WAITING && !isInjected({ batch, index: first + i }))
          waiting.set(key, { hit: copyOf({ batch, index: first + i }), times: 1 });
      }
    },
    finish() {
      for (const { hit, times } of waiting.values()) {
        if (context.mayHaveExpired(traceIdOf("spans", hit.batch.records, hit.index))) continue;
        const message = "Its parent never came. Check that the caller exports, is sampled, and ends its span.";
        context.report({ subject: steadyName(restOn("name", "spans", hit).text()), message }, "spans", hit, times);
      }
    },
  };
}

function isInjected(hit: Hit): boolean {
  return restOn("parent_span_id", "spans", hit).equals(
    injectedParentOf(traceIdOf("spans", hit.batch.records, hit.index)),
  );
}

/** So that a span that waits does not keep its whole batch alive. */
function copyOf({ batch, index }: Hit): Hit {
  if (flatSize(batch.records, index) * 2 > batch.records.bytes.length) return { batch, index };
  const [read] = readRequest(toRequest(batch.records, index), {
    signal: SIGNALS.spans,
    strict: false,
    findings: new Findings(),
  });
  return { batch: { ...batch, ...read }, index: 0 };
}

/** 52 bits, so that two ids practically never share one. */
function wideHash({ bytes, start, end }: Cursor, seed: number, otherSeed: number): number {
  return (hashOf(bytes, start, end, seed) >>> 0) * 2 ** 20 + (hashOf(bytes, start, end, otherSeed) >>> 12);
}
