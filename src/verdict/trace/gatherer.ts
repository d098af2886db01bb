import type { PlainLog, PlainRecords, PlainSpan } from "../../common/api/plain";
import { compileTerms } from "../../common/terms/compile";
import { quote } from "../../common/text/quote";
import { buildTree, type Tree } from "../../common/trace/tree";
import { SIGNALS } from "../../intake/otlp/signals";
import { ReplySize } from "../../query/collect";
import { toPlain } from "../../query/plain/records";
import { readConditions } from "../../query/request";
import { Search } from "../../query/search";
import type { Hit } from "../../store/batch";
import { toUnixMs } from "../../store/clock";
import { correctLag } from "../../store/senders/sender-clock";
import type { TracedSignal } from "../../store/trace-ids";
import type { Pending } from "../pending/pending";
import type { Judge, Round, Standing } from "../runner";
import type { Scope } from "../scope";

/** How far ahead of ours a trace's clock may be without its showing. */
const SKEW_MS = 1000;

/** Collects the spans and logs of one trace as they arrive. */
export class TraceGatherer implements Judge {
  readonly spans: PlainSpan[] = [];
  readonly logs: PlainLog[] = [];
  readonly hits: Hit[] = [];
  readonly searches: Search[];
  /** When the trace began, or zero if its sender's clock cannot be trusted. */
  beganAt = Infinity;
  /** Outside a capture, when it will have been quiet for long enough. */
  private quietAt: number;
  private isQuiet = true;
  private readonly size = new ReplySize("spans");

  constructor(
    private readonly scope: Scope,
    private readonly trace: { traceId: string; parentSpanId: string | undefined; isOwn: boolean },
  ) {
    const { store, caller, source } = scope;
    this.searches = [SIGNALS.spans, SIGNALS.logs].map((kind) => {
      const conditions = trace.isOwn
        ? []
        : readConditions(kind, compileTerms(kind.name, [`trace_id=${trace.traceId}`]));
      return new Search(store, { kind, conditions, take: Infinity, durationMs: Infinity }, caller, { source });
    });
    this.quietAt = caller.capture || scope.timeoutMs === 0 ? -Infinity : scope.askedAt + (scope.question.quietMs ?? 0);
  }

  async evaluate({ through }: Round): Promise<Standing> {
    const [spans, logs] = this.searches;
    const now = this.scope.store.clock.now();
    await Promise.all([
      this.read("spans", spans.chunksThrough(through), this.spans),
      this.read("logs", logs.chunksThrough(through), this.logs),
    ]);
    // A capture's list of what is pending knows more of its trace than the tree does.
    if (this.scope.caller.capture) return this.spans.length > 0 ? "met" : "short";
    this.isQuiet = now >= this.quietAt;
    return this.isQuiet && this.lackOf(this.tree()) === undefined ? "met" : "short";
  }

  pending(): Pending[] {
    return [{ until: this.quietAt }];
  }

  close(): void {
    for (const search of this.searches) search.close();
  }

  tree(): Tree {
    return buildTree(this.spans, [], this.trace.parentSpanId, this.trace.traceId);
  }

  /** A sentence that says why the trace is not whole. */
  lackOf({ rows }: Tree): string | undefined {
    // Whatever in a capture's own trace lacks its parent and is not pending is ignored.
    const loose = rows.find(({ detached }) =>
      this.trace.isOwn ? detached === "parent cycle" : detached !== undefined,
    );
    if (rows.length === 0) return "its root has not arrived.";
    if (loose === undefined) return this.isQuiet ? undefined : "more of it is still arriving.";
    const { name, parentSpanId } = loose.span;
    const problem = loose.detached === "parent cycle" ? "is in a cycle of parents" : `lacks its parent ${parentSpanId}`;
    return `${loose === rows[0] ? "its root has not arrived, and " : ""}${quote(name)} ${problem}.`;
  }

  private async read<S extends TracedSignal>(
    signal: S,
    chunks: AsyncIterable<Hit[]>,
    into: PlainRecords[S][],
  ): Promise<void> {
    for await (const hits of chunks) {
      this.size.add(hits);
      if (signal === "spans") this.hits.push(...hits);
      for (const { batch, index } of hits) {
        const record = toPlain(signal, batch.searchable, index);
        into.push(record);
        if (this.quietAt > -Infinity)
          this.quietAt = Math.max(this.quietAt, batch.arrivedAt + (this.scope.question.quietMs ?? 0));
        if ("durationMs" in record) this.noteStart(record, batch.arrivedAt);
      }
    }
  }

  private noteStart({ endTimeUnixNano, durationMs }: PlainSpan, arrivedAt: number): void {
    const lagMs = correctLag(toUnixMs(this.scope.store.clock, arrivedAt) - Number(endTimeUnixNano) / 1e6, 0);
    const startedAt = lagMs === undefined ? 0 : arrivedAt - lagMs - durationMs - SKEW_MS;
    this.beganAt = Math.min(this.beganAt, startedAt);
  }
}
