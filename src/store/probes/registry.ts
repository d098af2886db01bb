import { reaches } from "../../common/api/namespace";
import type { Ask, ProbeReport, Provider } from "../../common/api/probe";
import type { SignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import { type Batch, newestOf } from "../batch";
import type { Clock } from "../clock";
import type { Exporters } from "../senders/exporters";
import { AttachedProbe, type ReportNeed } from "./attached-probe";
import { checkProviders, checkReport } from "./check-report";
import { Receipts } from "./receipts";
import { ReportedRecords } from "./reported";

const MAX_PROBES = 4096;
/** A probe that is gone is remembered for as long as its exporter counts as active, so that nobody waits for that. */
const GONE_KEPT_MS = 5 * 60_000;
/** A process may export before its probe has attached. So many of the newest cached records are taken into account. */
const RECORDS_BEFORE_FIRST_PROBE = 10_000;
/** An ask takes a while to reach its probe, and what finishes meanwhile must not seem too old to report. */
const AGE_MARGIN_MS = 60_000;

export interface ProbesHost {
  readonly clock: Clock;
  readonly exporters: Exporters;
  cached(signal: SignalName): Batch[];
  /** When the oldest open capture began that sees a namespace or, without one, any. Infinity if there is none. */
  oldestCaptureAt(namespace?: string): number;
}

export interface Attachment {
  probeId: string;
  namespace: string;
  processId: number;
  providers: Provider[];
  hasUnwatchedLogs?: boolean;
  send: (ask: Ask) => void;
}

/** The processes that have a probe, and what they have reported. */
export class Probes {
  readonly receipts: Receipts;
  readonly reported: ReportedRecords;
  private readonly byId = new Map<string, AttachedProbe>();
  private readonly listeners = new Set<(probe: AttachedProbe) => void>();

  constructor(private readonly host: ProbesHost) {
    this.receipts = new Receipts(host.exporters);
    this.reported = new ReportedRecords(this.receipts);
  }

  /** The probes that a namespace reaches, including those whose process has lately ended. */
  list(namespace: string): AttachedProbe[] {
    return this.byId.size === 0 ? [] : [...this.byId.values()].filter((probe) => reaches(namespace, probe.namespace));
  }

  living(namespace: string): AttachedProbe[] {
    return this.list(namespace).filter(({ goneAt }) => goneAt === undefined);
  }

  /** Returns the function to call once its connection has closed. */
  attach({ probeId, namespace, processId, providers, hasUnwatchedLogs, send }: Attachment): () => void {
    if (probeId === "" || this.byId.has(probeId)) throw new Refusal("invalid", "probeId must be new, and not empty.");
    checkProviders(providers);
    if (this.byId.size >= MAX_PROBES) this.forgetGone(this.host.clock.now());
    if (this.byId.size >= MAX_PROBES) throw new Refusal("throttled", `${MAX_PROBES} probes are attached already.`);
    if (this.byId.size === 0) this.noteCachedRecords();
    const probe = new AttachedProbe(namespace, processId, providers, send);
    if (hasUnwatchedLogs) probe.unwatchedLogsSince = this.host.clock.now();
    this.byId.set(probeId, probe);
    this.notify(probe);
    return () => {
      probe.goneAt ??= this.host.clock.now();
      this.notify(probe);
    };
  }

  report(probeId: string, namespace: string, report: ProbeReport): void {
    const probe = this.byId.get(probeId);
    if (probe?.namespace !== namespace) throw new Refusal("no-such-thing", "No probe with this id is attached.");
    if (!report.isLast && report.askId !== probe.asked?.id)
      throw new Refusal("invalid", "askId is not that of the latest ask.");
    checkReport(report);
    const now = this.host.clock.now();
    probe.providers = report.providers;
    probe.collections = report.collections;
    if (report.forgottenAgeMs !== undefined)
      probe.forgottenAt = Math.max(probe.forgottenAt, now - report.forgottenAgeMs);
    this.reported.add(probe, report, now);
    if (report.isLast) {
      probe.hasExited = true;
      probe.goneAt ??= now;
    } else {
      probe.noteAnswered();
    }
    this.notify(probe);
    this.ask(probe);
  }

  /** Has each probe flush and report, unless it has done so since the moment. */
  need(namespace: string, need: ReportNeed): void {
    for (const probe of this.living(namespace)) {
      probe.need(need);
      this.ask(probe);
    }
  }

  /** Hears of each probe that attaches, reports or goes. Returns the function that unsubscribes. */
  subscribe(listener: (probe: AttachedProbe) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  arrive(signal: SignalName, batch: Batch): void {
    if (this.byId.size > 0) this.receipts.note(signal, batch);
  }

  sweep(): void {
    const now = this.host.clock.now();
    const neededSince = Math.min(this.host.oldestCaptureAt(), now);
    this.reported.forgetBefore(neededSince);
    this.forgetGone(Math.min(neededSince, now - GONE_KEPT_MS));
  }

  /** Receipts are kept only while there is a probe, so the first probe needs them for what is in the cache already. */
  private noteCachedRecords(): void {
    for (const signal of ["spans", "logs", "metrics"] as const)
      for (const batch of newestOf(this.host.cached(signal), RECORDS_BEFORE_FIRST_PROBE))
        this.receipts.note(signal, batch);
  }

  private forgetGone(before: number): void {
    for (const [id, { goneAt = Infinity }] of this.byId) if (goneAt < before) this.byId.delete(id);
  }

  private ask(probe: AttachedProbe): void {
    const now = this.host.clock.now();
    probe.askIfNeeded(now, () => Math.max(now - this.host.oldestCaptureAt(probe.namespace), 0) + AGE_MARGIN_MS);
  }

  private notify(probe: AttachedProbe): void {
    for (const listener of this.listeners) listener(probe);
  }
}
