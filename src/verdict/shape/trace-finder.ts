import { Cursor } from "../../codec/wire/cursor";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { findCauses } from "../../query/explain/causes";
import { drawTrace } from "../../query/explain/draw-trace";
import { Pacer } from "../../query/pacer";
import { Search } from "../../query/search";
import { type Batch, type Hit, hitsOf } from "../../store/batch";
import type { Source } from "../../store/source";
import { inTrace, TRACE_ID } from "../../store/trace-ids";
import type { Scope } from "../scope";
import { Arranged } from "./arranged";
import { Fit } from "./fit";
import { markLines, showMarked } from "./near-fit";
import type { Pattern } from "./pattern";

/** Tries each trace that has a span for some line, and tries it again whenever it grows. */
export class TraceFinder {
  readonly fitting: Fit[] = [];
  private nearest: Fit | undefined;
  /** By namespace and trace id, the batches seen of each trace that does not fit yet. Null once it does. */
  private readonly candidates = new Map<string, Set<Batch> | null>();
  private readonly pacer = new Pacer();
  private cursor = 0;

  constructor(
    private readonly scope: Scope,
    private readonly pattern: Pattern,
    /** It stops at so many traces. */
    private readonly enough: number,
    private readonly source: Source = scope.source,
  ) {}

  /** How many traces fit now. */
  async count(): Promise<number> {
    const grown = [...(await this.grown())].reverse();
    for (const key of hasLinkedLines(this.pattern) ? [] : grown) {
      if (this.fitting.length >= this.enough) break;
      if (this.note(await this.try(key))) this.candidates.set(key, null);
    }
    if (this.fitting.length === 0 && this.triesJoined())
      this.note(await this.fit(hitsOf(this.source.snapshot("spans"))));
    return this.fitting.length;
  }

  /** The lines that say how near a trace came. */
  async explain(): Promise<string[]> {
    const newest = this.source.snapshot("spans").at(-1);
    const fit = this.nearest ?? (newest && (await this.try(keyOf(newest, newest.records.count - 1))));
    const marks = fit ? markLines(fit) : this.pattern.lines.map((line) => ({ line, isFound: false }));
    const search = this.search((marks.find(({ isFound }) => !isFound) ?? marks[0]).line.conditions);
    const causes = findCauses(search, { hasOtherCause: false, waitMs: this.scope.timeoutMs }).map(
      ({ message }) => `Likely cause: ${message}`,
    );
    return [...showMarked(marks), ...(fit ? drawTrace("The nearest trace", fit.trace.spans) : []), ...causes];
  }

  /** A capture's outline holds its linked traces too, and must fit as a pattern. So they are also tried as one. */
  private triesJoined(): boolean {
    if (this.source !== this.scope.source || this.scope.caller.capture?.context === undefined) return false;
    const spansTraces = this.pattern.tops.length > 1 && this.candidates.size > 1;
    return hasLinkedLines(this.pattern) || (spansTraces && this.scope.question.claim === "match");
  }

  private note(fit: Fit): boolean {
    if (fit.holds) this.fitting.push(fit);
    else if (fit.score > (this.nearest?.score ?? -1) || hasLinkedLines(this.pattern)) this.nearest = fit;
    return fit.holds;
  }

  private search(conditions: Condition[]): Search {
    const query = { signal: SIGNALS.spans, conditions, take: Infinity, durationMs: 0 };
    return new Search(this.scope.store, query, this.scope.caller, { after: this.cursor, source: this.source });
  }

  /** The candidates that have new spans since the last round. */
  private async grown(): Promise<Set<string>> {
    const { candidates, cursor } = this;
    const members = this.pattern.lines.map(({ conditions }): Condition => ({
      kind: "and",
      members: conditions.filter((one) => !mentionsRelatives(one)),
    }));
    const search = this.search([{ kind: "or", members }]);
    const grown = new Set<string>();
    for await (const hits of search.chunks()) for (const { batch, index } of hits) grown.add(keyOf(batch, index));
    // A span that fits no line may still be the link between two that do.
    for (const batch of cursor > 0 && candidates.size > 0 ? search.source.snapshot("spans") : []) {
      for (let index = 0; search.hasRead(batch) && index < batch.records.count; index++)
        if (candidates.has(keyOf(batch, index))) grown.add(keyOf(batch, index));
      if (this.pacer.isDue) await this.pacer.pause();
    }
    this.cursor = search.cursor;
    return new Set([...grown].filter((key) => candidates.get(key) !== null));
  }

  private try(key: string): Promise<Fit> {
    const traceId = Buffer.from(key.slice(0, key.indexOf(" ")), "hex");
    const namespace = key.slice(key.indexOf(" ") + 1);
    const batches = this.candidates.get(key) ?? new Set();
    for (const batch of this.source.snapshot("spans", traceId)) if (batch.namespace === namespace) batches.add(batch);
    this.candidates.set(key, batches);
    return this.fit(inTrace("spans", [...batches], traceId));
  }

  private async fit(spans: Hit[]): Promise<Fit> {
    const { capture, abort } = this.scope.caller;
    const fit = new Fit(this.pattern, new Arranged(spans, capture?.context?.spanId.toString("hex")));
    for (const work = fit.compute(this.pacer); !work.next().done; abort.throwIfAborted()) await this.pacer.pause();
    return fit;
  }
}

export function hasLinkedLines({ lines }: Pattern): boolean {
  return lines.some(({ isLinked }) => isLinked);
}

export function keyOf({ records, namespace }: Batch, index: number): string {
  const { start, end } = new Cursor(records.bytes).find(TRACE_ID.spans, records.start(index), records.end(index));
  return `${records.bytes.toString("hex", start, end)} ${namespace}`;
}
