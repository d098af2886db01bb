import type { PlainSpan } from "../../common/api/plain";
import { clip, printable, quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { buildTree, type TreeRow } from "../../common/trace/tree";
import type { Batch, Hit } from "../../store/batch";
import { inTrace, traceIdOf } from "../../store/trace-ids";
import { toPlain } from "../plain/records";
import { restOn } from "./record-summary";

const MAX_READ = 2000;
const MAX_ROWS = 24;
const MAX_INDENT = 12;

type Row = Pick<TreeRow, "depth" | "detached"> & { span: PlainSpan };

/** A span's trace as an indented list, with an arrow at that span. Nothing, if it has no other span. */
export function traceAround(hit: Hit, batchesOf: (traceId: Buffer) => Batch[]): string[] {
  const traceId = traceIdOf("spans", hit.batch.searchable, hit.index);
  const spans = inTrace("spans", batchesOf(traceId), traceId).filter(
    ({ batch }) => batch.namespace === hit.batch.namespace,
  );
  return spans.length < 2 ? [] : drawTrace("Its trace", spans, restOn("span_id", "spans", hit).slice().toString("hex"));
}

function drawTrace(title: string, spans: Hit[], markedId?: string): string[] {
  const { rows } = buildTree(spans.slice(0, MAX_READ).map(toSpan), []);
  return drawRows(title, rows, { count: spans.length, markedId });
}

/** Draws spans whose order and depth have been worked out already. */
export function drawSpanRows(title: string, rows: { span: { hit: Hit }; depth: number }[]): string[] {
  const shown = rows.slice(0, MAX_ROWS).map(({ span, depth }) => ({ span: toSpan(span.hit), depth }));
  return drawRows(title, shown, { count: rows.length });
}

function drawRows(title: string, rows: Row[], { count, markedId }: { count: number; markedId?: string }): string[] {
  const marked = rows.findIndex(({ span }) => span.spanId === markedId);
  const first = Math.max(Math.min(marked - MAX_ROWS / 2, rows.length - MAX_ROWS), 0);
  const shown = rows.slice(first, first + MAX_ROWS);
  const part = shown.length < count ? `, ${shown.length} shown` : "";
  return [
    `${title} (${rows[0].span.traceId.slice(0, 8)}…, ${plural(count, "span")}${part}):`,
    ...shown.map((row) => `${row.span.spanId === markedId ? "→ " : "  "}${showRow(row)}`),
  ];
}

function toSpan({ batch, index }: Hit): PlainSpan {
  return toPlain("spans", batch.searchable, index);
}

function showRow({ span: { name, kind, service, status }, depth, detached }: Row): string {
  const traits = [
    service !== undefined && `from ${printable(clip(service, 60))}`,
    kind !== "internal" && kind !== "unspecified" && kind,
    status === "error" && status,
    detached === "parent cycle" && "in a cycle of parents",
  ];
  return `${"  ".repeat(Math.min(depth, MAX_INDENT))}${quote(name)} ${traits.filter(Boolean).join(", ")}`.trimEnd();
}
