import { readId } from "../../common/api/ids";
import type { ProbeReport, Provider, SpanId } from "../../common/api/probe";
import { invalid } from "../../common/refusal";

const SIGNALS = ["spans", "logs", "metrics"];

/** Throws a Refusal for a provider that could never be matched with what arrives. */
export function checkProviders(providers: Provider[]): void {
  const index = providers.findIndex(({ signal }) => !SIGNALS.includes(signal));
  if (index >= 0) throw invalid(`providers[${index}].signal`, 'must be "spans", "logs" or "metrics"');
}

/** Throws a Refusal for a report that would be misread. A span with a garbled id would seem to be no capture's. */
export function checkReport({ providers, spans, logs, descriptions, forgottenAgeMs = 0 }: ProbeReport): void {
  checkProviders(providers);
  spans.forEach((span, index) => {
    const path = `spans[${index}]`;
    checkIds(span, path);
    if (span.parentSpanId !== "") readId(`${path}.parentSpanId`, span.parentSpanId, 16);
    span.links.forEach((link, position) => checkIds(link, `${path}.links[${position}]`));
    checkTime(span.ageMs, `${path}.ageMs`);
  });
  logs.forEach((log, index) => {
    if (log.traceId !== "" || log.spanId !== "") checkIds(log, `logs[${index}]`);
    checkTime(log.ageMs, `logs[${index}].ageMs`);
  });
  descriptions.forEach((description, index) => checkIds(description, `descriptions[${index}]`));
  checkTime(forgottenAgeMs, "forgottenAgeMs");
}

function checkIds({ traceId, spanId }: SpanId, path: string): void {
  readId(`${path}.traceId`, traceId, 32);
  readId(`${path}.spanId`, spanId, 16);
}

function checkTime(ms: number, path: string): void {
  if (!(ms >= 0 && ms < Infinity)) throw invalid(path, "must be a number of milliseconds, from 0");
}
