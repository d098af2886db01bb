import type { LogReport, ProbeReport, SpanDescription, SpanId, SpanReport } from "../../common/api/probe";
import { entryIn } from "../containers";
import { keyOfSpan, type SpanRef } from "../span-facts";
import type { AttachedProbe } from "./attached-probe";
import type { Receipts } from "./receipts";

/** Past this, the oldest finished records are forgotten, and the captures that are older can no longer be proved. */
const MAX_FINISHED = 200_000;

interface ReportedRecord extends SpanRef {
  readonly probe: AttachedProbe;
  /** When it started if it is open, and otherwise when it finished. */
  at: number;
  /** The `at` of its first report, which was made at some moment between the ask and its arrival. */
  readonly firstAt: { earliest: number; latest: number };
  /** When the harness last heard something new of it. */
  heardAt: number;
  /** The record has arrived once this many records like it have. Only logs can be alike: by their span and time. */
  readonly ordinal: number;
  hasArrived: boolean;
}

export interface ReportedSpan extends ReportedRecord {
  readonly signal: "spans";
  readonly parentId: string;
  name: string;
  /** Its links to other traces. */
  links: SpanRef[];
  isOpen: boolean;
  /** `asked` until its probe has described it. */
  description?: SpanDescription | "asked";
}

export interface ReportedLog extends ReportedRecord {
  readonly signal: "logs";
  /** In whole milliseconds. */
  readonly timeUnixMs: number;
}

export type Reported = ReportedSpan | ReportedLog;

/** The spans and logs that probes have told of, whether or not they have arrived. */
export class ReportedRecords {
  readonly open = new Set<ReportedSpan>();
  /** In the order that they were reported. */
  private finished: Reported[] = [];
  private readonly spans = new Map<string, ReportedSpan>();
  private readonly byTrace = new Map<string, Set<Reported>>();
  private readonly byLinkedTrace = new Map<string, Set<ReportedSpan>>();
  private readonly logCounts = new Map<string, number>();

  constructor(private readonly receipts: Receipts) {}

  add(probe: AttachedProbe, { spans, logs, descriptions }: ProbeReport, now: number): void {
    for (const report of spans) {
      if (report.isWithdrawn) this.withdraw(refOf(report));
      else this.addSpan(probe, report, now);
    }
    for (const report of logs) this.addLog(probe, report, now);
    for (const description of descriptions) {
      const span = this.spanOf(refOf(description));
      if (span !== undefined) span.description = description;
    }
    if (this.finished.length <= MAX_FINISHED) return;
    for (const record of this.finished.splice(0, MAX_FINISHED / 2)) {
      record.probe.forgottenAt = Math.max(record.probe.forgottenAt, record.at);
      this.forget(record);
    }
  }

  hasArrived(record: Reported): boolean {
    record.hasArrived ||= this.receipts.countOf(record) >= record.ordinal;
    return record.hasArrived;
  }

  spanOf(ref: SpanRef): ReportedSpan | undefined {
    return this.spans.get(keyOfSpan(ref));
  }

  inTrace(traceId: string): Iterable<Reported> {
    return this.byTrace.get(traceId) ?? [];
  }

  linkingTo(traceId: string): Iterable<ReportedSpan> {
    return this.byLinkedTrace.get(traceId) ?? [];
  }

  /** The records that finished after a moment. */
  finishedSince(moment: number): Reported[] {
    const first = this.finished.findLastIndex(({ heardAt }) => heardAt < moment) + 1;
    return this.finished.slice(first).filter(({ at }) => at >= moment);
  }

  /** Forgets what was reported before a moment, but for the spans that are still open in a living process. */
  forgetBefore(moment: number): void {
    const firstKept = this.finished.findIndex(({ heardAt }) => heardAt >= moment);
    for (const record of this.finished.splice(0, firstKept < 0 ? Infinity : firstKept)) this.forget(record);
    for (const span of this.open) if ((span.probe.goneAt ?? Infinity) < moment) this.forget(span);
  }

  private addSpan(probe: AttachedProbe, report: SpanReport, now: number): void {
    const { name, isOpen, ageMs } = report;
    const ref = refOf(report);
    const span = entryIn(this.spans, keyOfSpan(ref), (): ReportedSpan => ({
      signal: "spans",
      ...newRecord(probe, ageMs, now),
      ...ref,
      parentId: idOf(report.parentSpanId),
      ordinal: 1,
      name,
      links: [],
      isOpen,
    }));
    const links = report.links.map(refOf).filter(({ traceId }) => traceId !== ref.traceId);
    Object.assign(span, { name, links, isOpen, at: now - ageMs, heardAt: now, description: undefined });
    for (const { traceId } of links) entryIn(this.byLinkedTrace, traceId, () => new Set()).add(span);
    if (isOpen) this.open.add(span);
    else this.open.delete(span);
    this.index(span);
  }

  private addLog(probe: AttachedProbe, report: LogReport, now: number): void {
    const log = { ...refOf(report), timeUnixMs: Math.round(report.timeUnixMs) };
    const key = keyOfLog(log);
    const ordinal = (this.logCounts.get(key) ?? 0) + 1;
    this.logCounts.set(key, ordinal);
    this.index({ signal: "logs", ...newRecord(probe, report.ageMs, now), ...log, ordinal });
  }

  private withdraw(ref: SpanRef): void {
    const span = this.spanOf(ref);
    if (span?.isOpen) this.forget(span);
  }

  private index(record: Reported): void {
    if (record.signal === "logs" || !record.isOpen) this.finished.push(record);
    if (record.traceId !== "") entryIn(this.byTrace, record.traceId, () => new Set()).add(record);
  }

  private forget(record: Reported): void {
    removeFrom(this.byTrace, record.traceId, record);
    if (record.signal === "logs") {
      this.logCounts.delete(keyOfLog(record));
      return;
    }
    this.spans.delete(keyOfSpan(record));
    this.open.delete(record);
    for (const { traceId } of record.links) removeFrom(this.byLinkedTrace, traceId, record);
  }
}

/** The fields that every record has when it is first reported. */
function newRecord(
  probe: AttachedProbe,
  ageMs: number,
  now: number,
): Pick<ReportedRecord, "probe" | "at" | "firstAt" | "heardAt" | "hasArrived"> {
  const at = now - ageMs;
  const firstAt = { earliest: (probe.asked?.sentAt ?? now) - ageMs, latest: at };
  return { probe, at, firstAt, heardAt: now, hasArrived: false };
}

function keyOfLog(log: SpanRef & { timeUnixMs: number }): string {
  return `${keyOfSpan(log)}${log.timeUnixMs}`;
}

function removeFrom<T>(sets: Map<string, Set<T>>, key: string, member: T): void {
  sets.get(key)?.delete(member);
  if (sets.get(key)?.size === 0) sets.delete(key);
}

/** Turns an id in hex into the form that the store uses. */
function idOf(hex: string): string {
  return /^0*$/.test(hex) ? "" : Buffer.from(hex, "hex").toString("latin1");
}

function refOf({ traceId, spanId }: SpanId): SpanRef {
  return { traceId: idOf(traceId), spanId: idOf(spanId) };
}
