import { performance } from "node:perf_hooks";
import type { LogReport, ProbeReport, SpanDescription, SpanId, SpanReport } from "../common/api/probe";
import { attributesOf, type LogRecord, type Span, type SpanContext, unixMsOf } from "./sdk";

/** The harness asks within seconds of the requests that it cares about, so older records are forgotten. */
const MAX_FINISHED = 10_000;
/** An application that never ends its spans must not be made to hold them all. */
const MAX_OPEN = 10_000;
const MAX_NAME_LENGTH = 300;
/** The W3C trace flag of a span that is to be exported. */
const SAMPLED = 1;
/** Taken now, before a test in this process can fake it. */
const now = performance.now.bind(performance);

interface OpenSpan {
  span: Span;
  startedAt: number;
  isReported: boolean;
}

/** As much of a span as a report or a description needs. The span itself would keep its events and its context alive. */
interface SpanFacts extends SpanId, Pick<Span, "name" | "kind" | "attributes" | "links" | "resource"> {
  parentSpanId: string;
  statusCode: number;
  scopeName: string;
}

type Finished =
  | { at: number; span: SpanFacts; wasReportedOpen: boolean }
  | { at: number; span?: undefined; context: SpanContext | undefined; timeUnixMs: number };

/** The spans that are open, and the latest spans and logs that have finished. */
export class RecordJournal {
  /** In the order that they started. Most spans end soon after they start, so a search from the end is short. */
  private readonly open: OpenSpan[] = [];
  /** A ring. Record number `n` is at `n % MAX_FINISHED`. */
  private readonly finished: Finished[] = [];
  private count = 0;
  private reportedCount = 0;
  /** The spans that were reported as open, and whose ends were pushed out of the ring before they could be reported. */
  private overdue: Finished[] = [];
  private forgottenAt: number | undefined;

  noteStart(span: Span): void {
    if ((span.spanContext().traceFlags & SAMPLED) === 0) return;
    this.open.push({ span, startedAt: now(), isReported: false });
    if (this.open.length <= MAX_OPEN) return;
    const [{ startedAt }] = this.open.splice(0, 1);
    this.forgottenAt = Math.max(this.forgottenAt ?? 0, startedAt);
  }

  /** Returns whether the span is one that gets exported. */
  noteEnd(span: Span): boolean {
    if ((span.spanContext().traceFlags & SAMPLED) === 0) return false;
    const position = this.open.findLastIndex((one) => one.span === span);
    const wasReportedOpen = position >= 0 && this.open[position].isReported;
    if (position >= 0) this.open.splice(position, 1);
    this.add({ at: now(), span: factsOf(span), wasReportedOpen });
    return true;
  }

  noteLog({ spanContext, hrTimeObserved }: LogRecord): void {
    this.add({ at: now(), context: spanContext, timeUnixMs: unixMsOf(hrTimeObserved) });
  }

  /** What has happened since the last report. */
  report(maxAgeMs: number): Pick<ProbeReport, "spans" | "logs" | "forgottenAgeMs"> {
    const reportedAt = now();
    const spans: SpanReport[] = [];
    const logs: LogReport[] = [];
    const unreported = this.overdue;
    for (let n = Math.max(this.reportedCount, this.count - MAX_FINISHED); n < this.count; n++)
      unreported.push(this.finished[n % MAX_FINISHED]);
    for (const record of unreported) {
      const ageMs = Math.floor(reportedAt - record.at);
      if (record.span === undefined) {
        if (ageMs <= maxAgeMs) logs.push({ ...idsOf(record.context ?? {}), timeUnixMs: record.timeUnixMs, ageMs });
      } else if (ageMs <= maxAgeMs || record.wasReportedOpen) {
        spans.push(reportOf(record.span, { isOpen: false, ageMs }));
      }
    }
    for (const state of this.open) {
      const ageMs = Math.floor(reportedAt - state.startedAt);
      if (!state.isReported) spans.push(reportOf(factsOf(state.span), { isOpen: true, ageMs }));
      state.isReported = true;
    }
    const forgottenAgeMs = this.forgottenAt === undefined ? undefined : reportedAt - this.forgottenAt;
    this.reportedCount = this.count;
    this.overdue = [];
    this.forgottenAt = undefined;
    return { spans, logs, forgottenAgeMs };
  }

  /** Has the open spans reported again, for a harness that knows nothing of the reports so far. */
  startOver(): void {
    for (const state of this.open) state.isReported = false;
  }

  describe(wanted: SpanId[]): SpanDescription[] {
    if (wanted.length === 0) return [];
    const ids = new Set(wanted.map(({ spanId }) => spanId));
    const open = this.open.filter(({ span }) => ids.has(span.spanContext().spanId)).map(({ span }) => factsOf(span));
    const finished = this.finished.flatMap(({ span }) => (span !== undefined && ids.has(span.spanId) ? span : []));
    return [...open, ...finished].map(
      ({ traceId, spanId, name, kind, statusCode, scopeName, attributes, resource }) => ({
        traceId,
        spanId,
        name: wellFormed(name),
        statusCode,
        scopeName,
        attributes,
        resource: attributesOf(resource),
        // The API counts kinds from 0, and OTLP from 1.
        kind: kind + 1,
      }),
    );
  }

  private add(record: Finished): void {
    const position = this.count % MAX_FINISHED;
    if (this.count - this.reportedCount >= MAX_FINISHED) {
      const pushedOut = this.finished[position];
      this.forgottenAt = pushedOut.at;
      if (pushedOut.span !== undefined && pushedOut.wasReportedOpen) this.overdue.push(pushedOut);
    }
    this.finished[position] = record;
    this.count++;
  }
}

function factsOf(span: Span): SpanFacts {
  const { traceId, spanId } = span.spanContext();
  const { name, kind, attributes, links, resource } = span;
  const parentSpanId = span.parentSpanContext?.spanId ?? span.parentSpanId ?? "";
  const scopeName = (span.instrumentationScope ?? span.instrumentationLibrary)?.name ?? "";
  return {
    traceId,
    spanId,
    parentSpanId,
    name,
    kind,
    attributes,
    links,
    resource,
    scopeName,
    statusCode: span.status.code,
  };
}

function reportOf(
  { traceId, spanId, parentSpanId, name, links }: SpanFacts,
  { isOpen, ageMs }: Pick<SpanReport, "isOpen" | "ageMs">,
): SpanReport {
  const linked = links.map(({ context }) => idsOf(context)).filter((link) => link.traceId !== "");
  return { traceId, spanId, parentSpanId, name: wellFormed(name), links: linked, isOpen, ageMs };
}

/** An application may put anything in a link or a log's context. The harness would refuse a report with that in it. */
function idsOf({ traceId = "", spanId = "" }: Partial<SpanId> = {}): SpanId {
  return /^[0-9a-f]{32}-[0-9a-f]{16}$/i.test(`${traceId}-${spanId}`)
    ? { traceId, spanId }
    : { traceId: "", spanId: "" };
}

/** A name that is no string, or that has half of a surrogate pair, would make the whole report unreadable. */
function wellFormed(name: unknown): string {
  return Buffer.from(String(name).slice(0, MAX_NAME_LENGTH)).toString();
}
