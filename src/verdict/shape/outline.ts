import type { OutlineVerdict } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { plural } from "../../common/text/units";
import { outlineOf } from "../../common/trace/outline";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Condition } from "../../query/condition";
import type { Caller } from "../../query/feed";
import { toPlain } from "../../query/plain/records";
import { predicateOf, Probe } from "../../query/predicate";
import { readConditions } from "../../query/request";
import type { Store } from "../../store/store";
import { judgeTrace, type TraceRequest } from "../whole-trace";
import { Arranged } from "./arranged";

const MAX_SPANS = 2000;

export interface OutlineRequest extends TraceRequest {
  attributes: string[];
  /** Spans that fit all of these go, and their children move up. */
  omit: Condition[];
}

/** A whole trace in the syntax of a pattern, once it is complete. */
export async function judgeOutline(store: Store, request: OutlineRequest, caller: Caller): Promise<OutlineVerdict> {
  const { holds, message, count, warnings, explanation, hits, parentSpanId } = await judgeTrace(store, request, caller);
  if (!holds) return { holds, message, count, warnings, explanation, outline: "" };
  const trace = new Arranged(hits, parentSpanId);
  const omitted = new Set(request.omit.length > 0 ? trace.fitting(request.omit) : []);
  const kept = trace.spans.length - omitted.size;
  if (kept === 0) throw new Refusal("invalid", "omit fits every span, so the outline would test nothing.");
  if (kept > MAX_SPANS)
    throw new Refusal("too-large", `An outline has at most ${plural(MAX_SPANS, "span")}. Leave some out with omit.`);
  /** By depth in the trace, how deep that span's children stand in the outline. */
  const childDepths: number[] = [];
  const rows = trace.spans.flatMap((hit, position) => {
    const depth = childDepths[trace.depths[position] - 1] ?? 0;
    childDepths[trace.depths[position]] = depth + Number(!omitted.has(position));
    return omitted.has(position) ? [] : { hit, depth, span: toPlain("spans", hit.batch.searchable, hit.index) };
  });
  const compiled = new Map<string, Condition>();
  const termHolds = (row: number, term: string): boolean => {
    const condition = compiled.get(term) ?? readConditions(SIGNALS.spans, compileTerms("spans", [term]))[0];
    compiled.set(term, condition);
    return new Probe(rows[row].hit.batch.searchable).test(predicateOf(condition), rows[row].hit.index);
  };
  return {
    holds,
    message,
    count,
    warnings,
    outline: outlineOf(rows, { attributes: request.attributes, holds: termHolds }),
  };
}
