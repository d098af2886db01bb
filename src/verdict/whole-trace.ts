import { setTimeout } from "node:timers/promises";
import type { PlainLog, PlainRecords, PlainSpan } from "../common/api/plain";
import type { TraceVerdict } from "../common/api/verdicts";
import { compileTerms } from "../common/terms/compile";
import { quote } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import { buildTree, type Tree } from "../common/trace/tree";
import { SIGNALS } from "../intake/otlp/signals";
import { ReplySize } from "../query/collect";
import { explain } from "../query/explain/explain";
import type { Caller } from "../query/feed";
import { toPlain } from "../query/plain/records";
import { readConditions } from "../query/request";
import { Search } from "../query/search";
import type { Hit } from "../store/batch";
import { lagOf } from "../store/clock";
import type { Store } from "../store/store";
import { inTrace, type TracedSignal } from "../store/trace-ids";
import { type Learnt, watchDoubts } from "./doubts";
import { countInRounds } from "./rounds";

/** How far ahead of ours a trace's clock may be without its showing. */
const SKEW_MS = 1000;

export interface TraceRequest {
  /** In hex. */
  traceId: string;
  /** A parent that was injected, and so will never arrive. */
  parentSpanId: string | undefined;
  waitMs: number;
  quietMs: number;
}

export interface WholeTrace extends TraceVerdict {
  /** Where each of `spans` is stored. */
  hits: Hit[];
}

/** Whether a trace is complete, with all that has come of it. */
export async function judgeTrace(store: Store, request: TraceRequest, caller: Caller): Promise<WholeTrace> {
  const { traceId, waitMs } = request;
  const { capture } = caller;
  const parentSpanId = request.parentSpanId ?? capture?.context?.spanId.toString("hex");
  const question = {
    claim: "trace",
    signals: ["spans", "logs"],
    allowEmpty: false,
    traceId: Buffer.from(traceId, "hex"),
  } as const;
  const weighDoubts = watchDoubts(store, caller, question);
  const { unsettled }: Learnt = capture
    ? await countInRounds(store, caller, {
        ...question,
        ...{ atLeast: 1, atMost: Infinity, waitMs, needsAll: true, onlyRises: true },
        count: () => Promise.resolve({ count: inTrace("spans", capture.snapshot("spans"), question.traceId).length }),
      })
    : {};
  const watchMs = capture ? 0 : waitMs;
  const gatherer = new Gatherer(store, { ...request, waitMs: watchMs }, caller);
  const { spans, logs, hits } = gatherer;
  const tree = (): Tree => buildTree(spans, [], parentSpanId);
  let isQuiet = true;
  // One quiet period at a time, until it is whole and a period brings nothing.
  await gatherer.during(async () => {
    for (let waitedMs = 0; waitedMs < watchMs; waitedMs += request.quietMs) {
      const periodStart = performance.now();
      await setTimeout(request.quietMs, undefined, { signal: caller.abort }).catch(() => caller.abort.throwIfAborted());
      isQuiet = gatherer.lastArrivalAt < periodStart;
      if (isQuiet && lackOf(tree()) === undefined) return;
    }
  });
  const verdict = { hits, parentSpanId, holds: false, count: spans.length, warnings: [], spans, logs };
  const explanation = await explain(gatherer.searches[0], { take: 1, durationMs: waitMs });
  if (explanation !== undefined) return { ...verdict, message: explanation.message, explanation };
  const whole = tree();
  const { failure, warnings } = weighDoubts({ unsettled, traceBeganAt: gatherer.beganAt });
  const lack = lackOf(whole) ?? (isQuiet ? undefined : "more of it is still arriving");
  const seen = plural(whole.rows.length, "span");
  if (lack !== undefined) {
    const message = `Trace ${traceId} was not complete within ${formatDuration(waitMs)} (${seen} seen): ${lack}.`;
    return {
      ...verdict,
      message:
        failure === undefined || failure.startsWith("the trace was") ? message : `${message}\nLikely cause: ${failure}`,
    };
  }
  if (failure !== undefined)
    return { ...verdict, message: `Trace ${traceId} may not be complete (${seen} seen): ${failure}` };
  if (whole.repeats > 0)
    warnings.push(`${plural(whole.repeats, "span")} of this trace came more than once. Each stands once in it.`);
  return { ...verdict, holds: true, message: `Trace ${traceId} is complete, with ${seen}.`, warnings };
}

class Gatherer {
  readonly spans: PlainSpan[] = [];
  readonly logs: PlainLog[] = [];
  readonly hits: Hit[] = [];
  readonly searches: Search[];
  /** On the clock of `performance.now()`. Zero where the trace's own clock is no guide. */
  beganAt = Infinity;
  lastArrivalAt = 0;
  private readonly size = new ReplySize("spans");

  constructor(store: Store, { traceId, waitMs }: TraceRequest, caller: Caller) {
    this.searches = [SIGNALS.spans, SIGNALS.logs].map((signal) => {
      const conditions = readConditions(signal, compileTerms(signal.name, [`trace_id=${traceId}`]));
      return new Search(store, { signal, conditions, take: Infinity, durationMs: waitMs === 0 ? 0 : Infinity }, caller);
    });
  }

  /** Reads the cache, and what arrives until `wait` is over. */
  async during(wait: () => Promise<void>): Promise<void> {
    const stop = (): void => this.searches.forEach((search) => search.stop());
    const [spans, logs] = this.searches;
    await Promise.all([
      this.read("spans", spans, this.spans),
      this.read("logs", logs, this.logs),
      wait().finally(stop),
    ]).finally(stop);
  }

  private async read<S extends TracedSignal>(signal: S, search: Search, into: PlainRecords[S][]): Promise<void> {
    for await (const hits of search.chunks()) {
      this.size.add(hits);
      if (signal === "spans") this.hits.push(...hits);
      for (const { batch, index } of hits) {
        const record = toPlain(signal, batch.searchable, index);
        into.push(record);
        this.lastArrivalAt = Math.max(this.lastArrivalAt, batch.arrivedAt);
        if ("durationMs" in record) this.noteStart(record, batch.arrivedAt);
      }
    }
  }

  private noteStart({ endTimeUnixNano, durationMs }: PlainSpan, arrivedAt: number): void {
    const lagMs = lagOf(Number(endTimeUnixNano) / 1e6, arrivedAt);
    const startedAt = lagMs === undefined ? 0 : arrivedAt - lagMs - durationMs - SKEW_MS;
    this.beganAt = Math.min(this.beganAt, startedAt);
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
