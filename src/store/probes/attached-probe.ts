import type { Ask, CollectionReport, Provider, SpanId } from "../../common/api/probe";
import { joinIdentity } from "../../intake/otlp/resource";
import type { Exporter } from "../senders/exporter";

/** What a verdict needs from a probe: the answer to an ask that was sent at `since` or later. */
export interface ReportNeed {
  since: number;
  metrics: boolean;
}

/** One process that has a probe, as the harness knows it. */
export class AttachedProbe {
  /** When the harness sent the latest ask that the probe has answered. */
  answeredAskAt = -Infinity;
  /** The same, for the latest ask that also had it collect its metrics. */
  collectedAskAt = -Infinity;
  collections: CollectionReport[] = [];
  /** The ask that it has yet to answer. */
  asked: { id: number; sentAt: number; metrics: boolean } | undefined;
  /** It has forgotten records from up to this moment, and cannot vouch for a capture that began before. */
  forgottenAt = -Infinity;
  /** When its connection closed, or it sent its last report. */
  goneAt: number | undefined;
  /** It sent a last report, so all that it recorded is known. */
  hasExited = false;
  /** When it attached, if its process also logs through a library that it cannot see, such as Serilog's own sink. */
  unwatchedLogsSince: number | undefined;
  /** The captures that have waited in vain for logs that it had reported. */
  readonly waitedInVain = new Set<string>();
  /** The spans to have described in the next report. */
  readonly toDescribe: SpanId[] = [];
  private askCount = 0;
  private needed = { since: -Infinity, metricsSince: -Infinity };

  constructor(
    readonly namespace: string,
    readonly processId: number,
    public providers: Provider[],
    private readonly send: (ask: Ask) => void,
  ) {}

  get service(): string | undefined {
    return this.providers.find(({ serviceName }) => serviceName !== "")?.serviceName;
  }

  /** Whether it watches the provider from which an exporter's records of a signal come. */
  watches(exporter: Exporter, signal: string): boolean {
    return exporter.namespace === this.namespace && this.identitiesFor(signal).includes(exporter.identity);
  }

  identitiesFor(signal: string): string[] {
    return this.providers.filter((provider) => provider.signal === signal).map(joinIdentity);
  }

  satisfies({ since, metrics }: ReportNeed): boolean {
    return (metrics ? this.collectedAskAt : this.answeredAskAt) >= since;
  }

  /** One ask is under way at a time, and the next serves every verdict that has come to want one meanwhile. */
  need({ since, metrics }: ReportNeed): void {
    this.needed.since = Math.max(this.needed.since, since);
    if (metrics) this.needed.metricsSince = Math.max(this.needed.metricsSince, since);
  }

  askIfNeeded(now: number, maxAgeMs: () => number): void {
    const metrics = this.collectedAskAt < this.needed.metricsSince;
    const isNeeded = metrics || this.answeredAskAt < this.needed.since || this.toDescribe.length > 0;
    if (!isNeeded || this.asked !== undefined || this.goneAt !== undefined) return;
    this.asked = { id: ++this.askCount, sentAt: now, metrics };
    this.send({ id: this.askCount, metrics, maxAgeMs: maxAgeMs(), describe: this.toDescribe.splice(0) });
  }

  noteAnswered(): void {
    if (this.asked === undefined) return;
    this.answeredAskAt = this.asked.sentAt;
    if (this.asked.metrics) this.collectedAskAt = this.asked.sentAt;
    this.asked = undefined;
  }
}
