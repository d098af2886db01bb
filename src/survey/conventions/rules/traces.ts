import { Cursor } from "../../../codec/wire/cursor";
import { fieldOf } from "../../../codec/wire/layout";
import { ExportProblems } from "../../../intake/otlp/export-problems";
import { flatSize, toRequest } from "../../../intake/otlp/flat";
import { readRequest } from "../../../intake/otlp/read-export";
import { SIGNALS } from "../../../intake/otlp/signals";
import { restOn } from "../../../query/explain/record-summary";
import type { Hit } from "../../../store/batch";
import { injectedParentOf } from "../../../store/captures/context";
import { timeIn } from "../../../store/record-times";
import { hashOf, mix, PARENT_ID, SPAN_ID, TRACE_ID, traceIdOf } from "../../../store/trace-ids";
import { RecentMap } from "../../recent-map";
import { kindOfSpan, seedsAt, wideHashAt } from "../../span-keys";
import type { Problem, Rule, Watcher, WatcherContext } from "../rule";
import { watchLostContext } from "./lost-context";
import { withoutChangingParts } from "./spans";

const [NAME, START, END] = ["name", "start_time_unix_nano", "end_time_unix_nano"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);
/** These three limits are those of the Instrumentation Score's rules. */
const MAX_INTERNAL_SPANS = 10;
const MAX_SHORT_SPANS = 20;
const SHORT_SPAN_MS = 5;

/** How many traces are counted at once, and how many spans may be waiting for their parents. */
const MAX_TRACES = 50_000;
const MAX_WAITING = 100_000;
/** The size of the Bloom filter of span ids, in words of 32 bits. It and the next are powers of two, for use as masks. */
const SEEN_WORDS = 2 ** 21;
/** How many spans are remembered, to be compared with a later one that has the same id. */
const ID_SLOTS = 2 ** 18;

/** The parent, the name, the start and the end. */
const CONTENT_FIELD_COUNT = 4;

type SpanTest = (cursor: Cursor, start: number, end: number) => boolean;

/** The rules on whole traces. Their memory is bounded, however many spans go by. */
export const TRACE_RULES: Rule[] = [
  {
    id: "SPA-001",
    level: "improvement",
    impact: "normal",
    watch: counting(
      MAX_INTERNAL_SPANS,
      "service",
      (cursor, start, end) => kindOfSpan(cursor, start, end) === "internal",
      {
        subject: "internal spans",
        message: `One service has more than ${MAX_INTERNAL_SPANS} in a trace. Keep those that help, and make the rest events or attributes.`,
      },
    ),
  },
  { id: "SPA-002", level: "improvement", impact: "normal", watch: watchParents },
  {
    id: "SPA-005",
    level: "improvement",
    impact: "important",
    watch: counting(
      MAX_SHORT_SPANS,
      "trace",
      (cursor, start, end) => timeIn(cursor, END, start, end) - timeIn(cursor, START, start, end) < SHORT_SPAN_MS,
      {
        subject: "short spans",
        message: `A trace has more than ${MAX_SHORT_SPANS} spans under ${SHORT_SPAN_MS} ms. Trace the loop, and not each turn of it.`,
      },
    ),
  },
  { id: "duplicate_span_id", level: "improvement", watch: watchIds },
  { id: "trace_context_not_propagated", level: "improvement", watch: watchLostContext },
];

function counting(max: number, per: "service" | "trace", counts: SpanTest, problem: Problem): Rule["watch"] {
  return (context) => {
    const countsByTrace = new RecentMap<number>(MAX_TRACES);
    return {
      signal: "spans",
      see({ signal, service, batch, start: first, end: last }) {
        const { records } = batch;
        const cursor = new Cursor(records.bytes);
        const seed = hashOf(Buffer.from(batch.namespace + (per === "service" ? service : "")));
        const seeds = [seed, ~seed] as const;
        for (let index = first; index < last; index++) {
          if (!counts(cursor, records.start(index), records.end(index))) continue;
          const key = wideHashAt(cursor.find(TRACE_ID.spans, records.start(index), records.end(index)), seeds);
          const count = (countsByTrace.get(key) ?? 0) + 1;
          countsByTrace.set(key, count);
          if (count === max + 1) context.report({ signal, service, hit: { batch, index } }, problem);
        }
      },
    };
  };
}

/** A span that was only delivered twice has the same name, parent and times. A later span can push an earlier one out unseen. */
function watchIds(context: WatcherContext): Watcher {
  const keys = new Float64Array(ID_SLOTS);
  const contents = new Int32Array(ID_SLOTS);
  return {
    signal: "spans",
    see({ signal, service, batch, start: first, end: last }) {
      const { records } = batch;
      const cursor = new Cursor(records.bytes);
      const ofNamespace = hashOf(Buffer.from(batch.namespace));
      for (let index = first; index < last; index++) {
        const start = records.start(index);
        const end = records.end(index);
        const [seed, otherSeed] = seedsAt(cursor.find(TRACE_ID.spans, start, end));
        if (cursor.find(SPAN_ID, start, end).isAllZero()) continue;
        const key = wideHashAt(cursor, [seed ^ ofNamespace, otherSeed]);
        const content = contentOf(cursor, start, end);
        const slot = key & (ID_SLOTS - 1);
        if (keys[slot] === key && contents[slot] !== content) {
          const message =
            "Another span of its trace has the same id. Check the id generator, and that no forked process shares its seed.";
          context.report(
            { signal, service, hit: { batch, index } },
            { subject: withoutChangingParts(cursor.find(NAME, start, end).text()), message },
          );
        }
        keys[slot] = key;
        contents[slot] = content;
      }
    },
  };
}

/** A hash of a span's parent, name and times, in one pass. It is a sum, so the order of the fields does not matter. */
function contentOf(cursor: Cursor, start: number, end: number): number {
  let sum = 0;
  let unread = CONTENT_FIELD_COUNT;
  for (let at = start; at < end && unread > 0; at = cursor.end) {
    cursor.read(at, end);
    const { number } = cursor;
    if (number !== PARENT_ID && number !== NAME && number !== START && number !== END) continue;
    unread--;
    // A field that is empty is the same as one that is absent.
    if (cursor.end > cursor.start) sum = (sum + hashOf(cursor.bytes, cursor.start, cursor.end, mix(number))) | 0;
  }
  return sum;
}

/** The ids seen are kept in a Bloom filter, which can overlook an orphan among millions of spans, but never invent one. */
function watchParents(context: WatcherContext): Watcher {
  const seen = new Int32Array(SEEN_WORDS);
  const waiting = new Map<number, { service: string; hit: Hit; times: number }>();
  // Three bits of one word. A shift uses only the low five bits of its count.
  const bitsOf = (key: number): number => {
    const spread = mix((key / SEEN_WORDS) | 0);
    return (1 << spread) | (1 << (spread >> 5)) | (1 << (spread >> 10));
  };
  return {
    signal: "spans",
    see({ service, batch, start: first, end: last }) {
      const { records } = batch;
      const cursor = new Cursor(records.bytes);
      const parents: number[] = [];
      for (let index = first; index < last; index++) {
        const start = records.start(index);
        const end = records.end(index);
        const seeds = seedsAt(cursor.find(TRACE_ID.spans, start, end));
        const key = wideHashAt(cursor.find(SPAN_ID, start, end), seeds);
        seen[key & (SEEN_WORDS - 1)] |= bitsOf(key);
        if (waiting.size > 0) waiting.delete(key);
        parents.push(cursor.find(PARENT_ID, start, end).isAllZero() ? -1 : wideHashAt(cursor, seeds));
      }
      for (let i = 0; i < parents.length; i++) {
        const key = parents[i];
        if (key < 0 || (seen[key & (SEEN_WORDS - 1)] & bitsOf(key)) === bitsOf(key)) continue;
        const known = waiting.get(key);
        if (known !== undefined) known.times++;
        else if (waiting.size < MAX_WAITING && !isInjected({ batch, index: first + i }))
          waiting.set(key, { service, hit: copyOf({ batch, index: first + i }), times: 1 });
      }
    },
    finish() {
      for (const { service, hit, times } of waiting.values()) {
        if (context.mayHaveExpired(traceIdOf("spans", hit.batch.records, hit.index))) continue;
        const message = "Its parent never came. Check that the caller exports, is sampled, and ends its span.";
        const subject = withoutChangingParts(restOn("name", "spans", hit).text());
        context.report({ signal: "spans", service, hit }, { subject, message }, times);
      }
    },
  };
}

function isInjected(hit: Hit): boolean {
  return restOn("parent_span_id", "spans", hit).equals(
    injectedParentOf(traceIdOf("spans", hit.batch.records, hit.index)),
  );
}

/**
 * Copies a span out of its batch, so that it does not keep the whole batch alive. A span that is half of its batch
 * stays.
 */
function copyOf({ batch, index }: Hit): Hit {
  if (flatSize(batch.records, index) * 2 > batch.records.bytes.length) return { batch, index };
  const [read] = readRequest(toRequest(batch.records, index), {
    signal: SIGNALS.spans,
    strict: false,
    problems: new ExportProblems(),
  });
  return { batch: { ...batch, ...read }, index: 0 };
}
