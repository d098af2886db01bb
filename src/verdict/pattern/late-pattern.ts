import { Refusal } from "../../common/refusal";
import { negatesRelatives } from "../../query/condition";
import { drawSpanRows } from "../../query/explain/draw-trace";
import { NEVER_PAUSE } from "../../query/matcher";
import { type Batch, hitsOf, pickRecords } from "../../store/batch";
import type { InjectedContext } from "../../store/captures/context";
import { entryIn } from "../../store/containers";
import type { Source } from "../../store/source";
import { type TracedSignal, traceIdOf } from "../../store/trace-ids";
import type { Bounds } from "../expectation";
import type { LateJudge, LateRecord } from "../history/late-judge";
import { newSpansAmong } from "../history/late-spans";
import type { Fit } from "./fit";
import { showPlacing } from "./near-fit";
import { hasLines, type Pattern } from "./pattern";
import { placeLines } from "./placement";
import { TraceAssembler, traceKeyOf } from "./trace-assembler";
import { needsWholeCapture } from "./trace-finder";

export interface PassedPattern extends Pick<Bounds, "atLeast" | "atMost"> {
  pattern: Pattern;
  /** The capture's records when the verdict was given, and the sequence of the last batch among them. */
  earlier: Record<TracedSignal, Batch[]>;
  through: number;
  context: InjectedContext | undefined;
}

/** How to judge late records against an upper bound on the traces that fit a pattern, or against an exact pattern. */
export function latePattern(passed: PassedPattern): LateJudge {
  const { pattern, atLeast, atMost, through } = passed;
  // A late span can spoil an exact fit as well as complete one, so only the first of those is ever certain.
  const isUncertain = pattern.exact && atMost < Infinity && atLeast === 0;
  return {
    through,
    own: hasLines(pattern, "log") ? ["spans", "logs"] : ["spans"],
    beyond: [],
    isNegated: isUncertain || pattern.lines.some(({ conditions }) => conditions.some(negatesRelatives)),
    mayCount: () => true,
    breach(late) {
      try {
        const fits = fitsWith(passed, late);
        const fitting = fits.filter(({ holds }) => holds);
        if (fitting.length > atMost)
          return drawSpanRows("The trace that it completes", fitting[fitting.length - 1].trace.rows);
        if (!pattern.exact || fitting.length >= atLeast) return undefined;
        const spoilt = fits
          .filter(({ holds }) => !holds)
          .sort((a, b) => b.score - a.score)
          .at(0);
        return spoilt && showPlacing(placeLines(spoilt), spoilt);
      } catch (error) {
        // This runs as an export arrives, and a pattern that has grown past its limit is no fault of that export.
        if (error instanceof Refusal) return undefined;
        throw error;
      }
    },
  };
}

function fitsWith({ pattern, earlier, context }: PassedPattern, late: LateRecord[]): Fit[] {
  const lateOf = (signal: TracedSignal): LateRecord[] => late.filter((record) => record.kind === signal);
  const batches = {
    spans: [...earlier.spans, ...newSpansAmong(lateOf("spans"), earlier.spans)],
    logs: [...earlier.logs, ...lateOf("logs").map(({ batch, index }) => pickRecords(batch, [index]))],
  };
  const assembler = new TraceAssembler(pattern, indexedByTrace(batches), context);
  for (const batch of batches.spans) assembler.noteLinks(batch);
  const fits =
    context !== undefined && needsWholeCapture(pattern)
      ? [assembler.wholeCapture()]
      : [...new Set(hitsOf(batches.spans).map((hit) => traceKeyOf("spans", hit)))].map(
          (key) => assembler.trace(key).fit,
        );
  for (const fit of fits) Array.from(fit.compute(NEVER_PAUSE));
  return fits;
}

function indexedByTrace(batches: Record<TracedSignal, Batch[]>): Pick<Source, "snapshot"> {
  const holding = new Map<string, Set<Batch>>();
  const keyOf = (signal: string, traceId: Buffer): string => signal + traceId.toString("hex");
  for (const signal of ["spans", "logs"] as const)
    for (const { batch, index } of hitsOf(batches[signal]))
      entryIn(holding, keyOf(signal, traceIdOf(signal, batch.records, index)), () => new Set<Batch>()).add(batch);
  return {
    snapshot: (signal, traceId) => [
      ...(traceId === undefined ? batches[signal as TracedSignal] : (holding.get(keyOf(signal, traceId)) ?? [])),
    ],
  };
}
