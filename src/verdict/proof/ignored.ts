import type { SpanDescription } from "../../common/api/probe";
import { readExport } from "../../intake/otlp/read-export";
import { SIGNALS } from "../../intake/otlp/signals";
import type { CaptureStore } from "../../store/captures/capture";
import type { ReportedSpan } from "../../store/probes/reported";
import { idInHex, readSpanRef } from "../../store/span-facts";
import type { TraceProgress } from "../pending/trace-progress";

const MAX_ASKED_AT_ONCE = 5000;
const judged = new WeakMap<SpanDescription, WeakSet<CaptureStore>>();

/** Applies a capture's `ignore` to spans that have not arrived. It has their probes describe them first. */
export function ignoreAmong(missing: ReportedSpan[], capture: CaptureStore, progress: TraceProgress): void {
  const { findIgnoredAmong } = capture.options;
  if (findIgnoredAmong === undefined) return;
  const entries: object[] = [];
  for (const span of missing) {
    const { description, probe } = span;
    if (description === undefined && probe.toDescribe.length < MAX_ASKED_AT_ONCE) {
      span.description = "asked";
      probe.toDescribe.push({ traceId: idInHex(span.traceId), spanId: idInHex(span.spanId) });
    }
    // A process that has exited can describe nothing, and its spans are known by name alone.
    let known = typeof description === "object" ? description : undefined;
    if (known === undefined && probe.hasExited) known = byNameAlone(span);
    if (known === undefined || judged.get(known)?.has(capture)) continue;
    judged.set(known, (judged.get(known) ?? new WeakSet()).add(capture));
    entries.push(toOtlp(span, known));
  }
  if (entries.length === 0) return;
  const body = Buffer.from(JSON.stringify({ resourceSpans: entries }));
  for (const recordSet of readExport(SIGNALS.spans, { format: "json", body }).recordSets) {
    const namespace = missing[0].probe.namespace;
    const batch = {
      ...recordSet,
      namespace,
      sequence: 0,
      arrivedAt: 0,
      expiresAt: Infinity,
      sizeBytes: 0,
      wasReset: false,
    };
    for (const { index } of findIgnoredAmong(batch)) progress.ignore(readSpanRef("spans", batch.records, index));
  }
}

function byNameAlone(span: ReportedSpan): SpanDescription {
  const resource = { "service.name": span.probe.service };
  span.description = { traceId: "", spanId: "", name: span.name, kind: 0, statusCode: 0, scopeName: "", resource };
  return span.description;
}

function toOtlp({ traceId, spanId, parentId }: ReportedSpan, description: SpanDescription): object {
  const { name, kind, statusCode, scopeName, attributes, resource } = description;
  const span = {
    traceId: idInHex(traceId),
    spanId: idInHex(spanId),
    parentSpanId: idInHex(parentId),
    name,
    kind,
    status: { code: statusCode },
    attributes: toKeyValues(attributes),
  };
  return {
    resource: { attributes: toKeyValues(resource) },
    scopeSpans: [{ scope: { name: scopeName }, spans: [span] }],
  };
}

function toKeyValues(attributes: Record<string, unknown> = {}): object[] {
  return Object.entries(attributes).map(([key, value]) => ({ key, value: toAnyValue(value) }));
}

function toAnyValue(value: unknown): object {
  if (typeof value === "string") return { stringValue: value };
  if (typeof value === "boolean") return { boolValue: value };
  if (typeof value === "number") return Number.isSafeInteger(value) ? { intValue: value } : { doubleValue: value };
  return Array.isArray(value) ? { arrayValue: { values: value.map(toAnyValue) } } : {};
}
