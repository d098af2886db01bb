import { drawTrace } from "../../query/explain/draw-trace";
import { UNHURRIED } from "../../query/matcher";
import { negatesRelatives } from "../../query/condition";
import { type Batch, type Hit, hitsOf } from "../../store/batch";
import { entryIn } from "../../store/containers";
import type { LateJudge } from "../history/late-judge";
import { newSpansAmong } from "../history/late-spans";
import { Arranged } from "./arranged";
import { Fit } from "./fit";
import type { Pattern } from "./pattern";
import { hasLinkedLines, keyOf } from "./trace-finder";

export interface PassedPattern {
  pattern: Pattern;
  atMost: number;
  /** The capture's spans when the verdict was given, and the sequence of the last batch among them. */
  earlier: Batch[];
  through: number;
  injectedParentId: string | undefined;
}

/** How to judge late spans against an upper bound on the traces that fit a pattern. */
export function latePattern({ pattern, atMost, earlier, through, injectedParentId }: PassedPattern): LateJudge {
  return {
    through,
    own: ["spans"],
    beyond: [],
    isNegated: pattern.lines.some(({ conditions }) => conditions.some(negatesRelatives)),
    mayCount: () => true,
    breach(late) {
      const traces = new Map<string, Hit[]>();
      for (const hit of hitsOf([...earlier, ...newSpansAmong(late, earlier)]))
        entryIn(traces, hasLinkedLines(pattern) ? "" : keyOf(hit.batch, hit.index), () => []).push(hit);
      const fitting = [...traces.values()].filter((spans) => {
        const fit = new Fit(pattern, new Arranged(spans, injectedParentId));
        Array.from(fit.compute(UNHURRIED));
        return fit.holds;
      });
      return fitting.length > atMost
        ? drawTrace("The trace that it completes", fitting[fitting.length - 1])
        : undefined;
    },
  };
}
