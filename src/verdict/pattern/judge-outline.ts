import type { OutlineVerdict } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { plural } from "../../common/text/units";
import { outlineOf } from "../../common/trace/outline";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Condition } from "../../query/condition";
import type { Caller } from "../../query/feed";
import { toPlain } from "../../query/plain/records";
import { predicateOf, RecordCursor } from "../../query/predicate";
import { readConditions } from "../../query/request";
import type { Judging } from "../judging";
import { judgeTrace, type TraceRequest } from "../trace/judge-trace";
import { MAX_OUTLINE_LINES } from "./pattern";
import { TraceRows } from "./trace-rows";

export interface OutlineRequest extends TraceRequest {
  attributes: string[];
  /** Spans that fit all of these go, and their children move up. */
  omit: Condition[];
  mask: boolean | undefined;
}

/** A whole trace in the syntax of a pattern, once it is complete. */
export async function judgeOutline(judging: Judging, request: OutlineRequest, caller: Caller): Promise<OutlineVerdict> {
  const { holds, message, count, warnings, doubts, basis, explanation, hits, parentSpanId } = await judgeTrace(
    judging,
    request,
    caller,
  );
  const verdict = { holds, message, count, warnings, doubts, basis, explanation };
  if (!holds) return { ...verdict, outline: "" };
  const trace = new TraceRows(hits, {
    injectedParentId: parentSpanId,
    ownTraceId: request.traceId,
    omit: request.omit,
  });
  if (trace.rows.length === 0) throw new Refusal("invalid", "omit fits every span, so the outline would test nothing.");
  if (trace.rows.length > MAX_OUTLINE_LINES)
    throw new Refusal(
      "too-large",
      `An outline has at most ${plural(MAX_OUTLINE_LINES, "span")}. Leave some out with omit.`,
    );
  const rows = trace.rows.map(({ span: { hit }, depth, isLinked }) => ({
    hit,
    depth,
    isLinked,
    span: toPlain("spans", hit.batch.searchable, hit.index),
  }));
  const compiled = new Map<string, Condition>();
  const termHolds = (row: number, term: string): boolean => {
    const condition = compiled.get(term) ?? readConditions(SIGNALS.spans, compileTerms("spans", [term]))[0];
    compiled.set(term, condition);
    return new RecordCursor(rows[row].hit.batch.searchable).test(predicateOf(condition), rows[row].hit.index);
  };
  return {
    ...verdict,
    outline: outlineOf(rows, { attributes: request.attributes, mask: request.mask, holds: termHolds }),
  };
}
