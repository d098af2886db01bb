import type { PlainSpan } from "../../common/api/plain";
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
import type { Hit } from "../../store/batch";
import type { Judging } from "../judging";
import { judgeTrace, type TraceRequest } from "../trace/judge-trace";
import { Arranged } from "./arranged";

const MAX_SPANS = 2000;

export interface OutlineRequest extends TraceRequest {
  attributes: string[];
  /** Spans that fit all of these go, and their children move up. */
  omit: Condition[];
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
  const trace = new Arranged(hits, parentSpanId, request.traceId);
  const omitted = new Set(request.omit.length > 0 ? trace.fitting(request.omit) : []);
  const kept = trace.spans.length - omitted.size;
  if (kept === 0) throw new Refusal("invalid", "omit fits every span, so the outline would test nothing.");
  if (kept > MAX_SPANS)
    throw new Refusal("too-large", `An outline has at most ${plural(MAX_SPANS, "span")}. Leave some out with omit.`);
  const rows = rowsOf(trace, omitted);
  const compiled = new Map<string, Condition>();
  const termHolds = (row: number, term: string): boolean => {
    const condition = compiled.get(term) ?? readConditions(SIGNALS.spans, compileTerms("spans", [term]))[0];
    compiled.set(term, condition);
    return new Probe(rows[row].hit.batch.searchable).test(predicateOf(condition), rows[row].hit.index);
  };
  return { ...verdict, outline: outlineOf(rows, { attributes: request.attributes, holds: termHolds }) };
}

interface Row {
  hit: Hit;
  span: PlainSpan;
  depth: number;
  isLinked: boolean;
}

/** The spans that are not omitted, each before those under it. */
function rowsOf(trace: Arranged, omitted: Set<number>): Row[] {
  const main: Row[] = [];
  const sections = [main];
  /** By depth in the trace: where the children of the span at that depth go, and whether it is shown itself. */
  const above: { section: Row[]; depth: number; isShown: boolean }[] = [];
  for (const [position, hit] of trace.spans.entries()) {
    const isShown = !omitted.has(position);
    const parent = above[trace.depths[position] - 1] ?? { section: main, depth: 0, isShown: true };
    // With either end of a link left out, the linked spans begin a top of their own, so the outline still holds as a pattern.
    const isCutOff = trace.isLinked[position] && !(isShown && parent.isShown);
    const { section, depth } = isCutOff ? { section: [] as Row[], depth: 0 } : parent;
    if (isCutOff) sections.push(section);
    above[trace.depths[position]] = { section, depth: depth + Number(isShown), isShown };
    const isLinked = trace.isLinked[position] && !isCutOff;
    if (isShown) section.push({ hit, depth, isLinked, span: toPlain("spans", hit.batch.searchable, hit.index) });
  }
  return sections.flat();
}
