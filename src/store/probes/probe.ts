import type { Ask, CollectionReport, Provider, SpanId } from "../../common/api/probe";
import { joinIdentity } from "../../intake/otlp/resource";
import type { Exporter } from "../senders/exporter";

/** What a verdict wants of a probe: a report that was asked for no earlier than a moment. */
export interface Want {
  since: number;
  metrics: boolean;
}

/** One process that has a probe, as the harness knows it. */
export class Probe {
  /** When the ask was sent that its latest report answered, and the same for the latest that collected metrics. */
  answeredAskAt = -Infinity;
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
  private wanted = { since: -Infinity, metricsSince: -Infinity };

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

  satisfies({ since, metrics }: Want): boolean {
    return (metrics ? this.collectedAskAt : this.answeredAskAt) >= since;
  }

  /** One ask is under way at a time, and the next serves every verdict that has come to want one meanwhile. */
  want({ since, metrics }: Want): void {
    this.wanted.since = Math.max(this.wanted.since, since);
    if (metrics) this.wanted.metricsSince = Math.max(this.wanted.metricsSince, since);
  }

  askIfWanted(now: number, maxAgeMs: () => number): void {
    const metrics = this.collectedAskAt < this.wanted.metricsSince;
    const isWanted = metrics || this.answeredAskAt < this.wanted.since || this.toDescribe.length > 0;
    if (!isWanted || this.asked !== undefined || this.goneAt !== undefined) return;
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
