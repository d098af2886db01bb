import { SIGNALS } from "../../intake/otlp/signals";
import { type Condition, mentionsRelatives } from "../../query/condition";
import { findCauses } from "../../query/explain/causes";
import { drawSpanRows } from "../../query/explain/draw-trace";
import { linkToTrace } from "../../query/explain/page-link";
import { Pacer } from "../../query/pacer";
import { Search } from "../../query/search";
import { entryIn } from "../../store/containers";
import type { Source } from "../../store/source";
import type { TracedSignal } from "../../store/trace-ids";
import type { Scope } from "../scope";
import type { Fit } from "./fit";
import { isFound, showPlacing } from "./near-fit";
import { hasLines, type Pattern, signalOfLine } from "./pattern";
import { type Placed, placeLines } from "./placement";
import { TraceAssembler, type TraceKey, traceKeyOf } from "./trace-assembler";

/** The key under which all of a traced capture is tried as one trace. */
const WHOLE_CAPTURE = "";

/** A capture's outline holds its linked traces too, and must fit as a pattern. So some patterns see them all as one. */
export function needsWholeCapture(pattern: Pattern): boolean {
  return pattern.exact || hasLines(pattern, "linked");
}

/** Tries each trace that has a span for some line, and tries it again whenever it grows. */
export class TraceFinder {
  private readonly fits = new Map<TraceKey, Fit>();
  private nearest: { key: TraceKey; fit: Fit } | undefined;
  private anySharedId: string | undefined;
  /** The traces that have grown since they were last tried, oldest first. */
  private readonly untried = new Set<TraceKey>();
  /** By trace, those that were tried with some of its records: itself, and any that it links to. */
  private readonly dependents = new Map<TraceKey, Set<TraceKey>>();
  private readonly assembler: TraceAssembler;
  private readonly isInTracedCapture: boolean;
  private readonly pacer = new Pacer();
  private cursor = 0;

  constructor(
    private readonly scope: Scope,
    private readonly pattern: Pattern,
    /** It stops at so many traces. */
    private readonly enough: number,
    private readonly source: Source = scope.source,
  ) {
    const context = scope.caller.capture?.context;
    this.assembler = new TraceAssembler(pattern, source, context);
    this.isInTracedCapture = context !== undefined && source === scope.source;
  }

  get fitting(): Fit[] {
    return [...this.fits.values()];
  }

  /** An id that two spans have, in a trace that bears on the outcome. */
  get sharedId(): string | undefined {
    return this.fits.size > 0 ? this.fitting.find(({ trace }) => trace.sharedId)?.trace.sharedId : this.anySharedId;
  }

  /** How many traces fit now. */
  async count(): Promise<number> {
    const { fits, untried, pattern } = this;
    if (this.isInTracedCapture && needsWholeCapture(pattern)) {
      if (fits.size === 0 || pattern.exact) await this.try(WHOLE_CAPTURE);
      return fits.size;
    }
    await this.noteGrowth();
    // Only an exact fit can be spoilt by another span.
    for (const key of [...fits.keys()]) {
      const hasGrown = untried.delete(key);
      if (hasGrown && pattern.exact) await this.try(key);
    }
    for (const key of [...untried].reverse()) {
      if (fits.size >= this.enough) break;
      untried.delete(key);
      await this.try(key);
    }
    const maySpanTraces = pattern.tops.length > 1 && this.dependents.size > 1 && this.scope.question.claim === "match";
    if (fits.size === 0 && this.isInTracedCapture && maySpanTraces) await this.try(WHOLE_CAPTURE);
    return fits.size;
  }

  /** The lines that say how near a trace came. */
  async explain(): Promise<string[]> {
    const newest = this.source.snapshot("spans").at(-1);
    const key = newest && traceKeyOf("spans", { batch: newest, index: newest.records.count - 1 });
    const near =
      this.nearest?.fit ?? (key === undefined ? undefined : await this.compute(this.assembler.trace(key).fit));
    const fit = near && near.trace.spans.length + near.trace.omitted.length > 0 ? near : undefined;
    const placing = fit
      ? placeLines(fit)
      : this.pattern.lines.map((line): Placed => ({ line, position: undefined, parent: undefined }));
    const isLacking = placing.some(({ position }) => position === undefined);
    const { line } = placing.find(({ position }) => position === undefined) ?? placing[0];
    const circumstances = { hasOtherCause: false, waitMs: this.scope.timeoutMs };
    // A span that is extra, or out of order, is not explained by anything that went missing.
    const causes =
      isLacking || (placing.every(isFound) && !this.pattern.exact)
        ? findCauses(this.search(signalOfLine(line), line.conditions), circumstances)
        : [];
    return [
      ...showPlacing(placing, fit),
      ...(fit?.trace.spans.length ? drawSpanRows("The nearest trace", fit.trace.rows) : []),
      ...causes.map(({ message }) => `Likely cause: ${message}`),
      ...linkToTrace(this.scope.caller, fit?.trace.rows.at(0)?.span.traceId),
    ];
  }

  private search(signal: TracedSignal, conditions: Condition[]): Search {
    const query = { kind: SIGNALS[signal], conditions, take: Infinity, durationMs: 0 };
    return new Search(this.scope.store, query, this.scope.caller, { after: this.cursor, source: this.source });
  }

  /** Notes the traces that have something new since the last round. */
  private async noteGrowth(): Promise<void> {
    const { cursor, pattern, dependents } = this;
    const members = pattern.lines
      .filter(({ relation }) => relation !== "log")
      .map(({ conditions }): Condition => ({
        kind: "and",
        members: conditions.filter((one) => !mentionsRelatives(one)),
      }));
    const search = this.search("spans", [{ kind: "or", members }]);
    for await (const hits of search.chunks()) for (const hit of hits) this.untried.add(traceKeyOf("spans", hit));
    this.cursor = search.cursor;

    // A span that fits no line may still be the link between two that do, or one too many.
    const noteGrown = (key: TraceKey): void => dependents.get(key)?.forEach((one) => this.untried.add(one));
    if (dependents.size === 0 && !hasLines(pattern, "linked")) return;
    for (const signal of hasLines(pattern, "log") ? (["spans", "logs"] as const) : (["spans"] as const)) {
      for (const batch of this.source.snapshot(signal)) {
        if (batch.sequence <= cursor || batch.sequence > this.cursor) continue;
        if (signal === "spans") this.assembler.noteLinks(batch).forEach(noteGrown);
        for (let index = 0; dependents.size > 0 && index < batch.records.count; index++)
          noteGrown(traceKeyOf(signal, { batch, index }));
        if (this.pacer.isDue) await this.pacer.pause();
      }
    }
  }

  private async try(key: TraceKey): Promise<void> {
    const { fit, keys } =
      key === WHOLE_CAPTURE ? { fit: this.assembler.wholeCapture(), keys: [] } : this.assembler.trace(key);
    for (const part of keys) entryIn(this.dependents, part, () => new Set<TraceKey>()).add(key);
    await this.compute(fit);
    this.anySharedId ??= fit.trace.sharedId;
    if (fit.holds) this.fits.set(key, fit);
    else this.fits.delete(key);
    const { nearest } = this;
    if (!fit.holds && (nearest === undefined || nearest.key === key || fit.score > nearest.fit.score))
      this.nearest = { key, fit };
  }

  private async compute(fit: Fit): Promise<Fit> {
    const { abort } = this.scope.caller;
    const work = fit.compute(this.pacer);
    while (!work.next().done) {
      await this.pacer.pause();
      abort.throwIfAborted();
    }
    return fit;
  }
}
