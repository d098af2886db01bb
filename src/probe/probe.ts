import { setTimeout } from "node:timers";
import type { Ask, ProbeReport } from "../common/api/probe";
import { withoutTracing } from "../common/otel-globals";
import type * as ConnectionModule from "./harness-connection";
import { RecordJournal } from "./journal";
import type { SdkProvider, SdkSignal } from "./sdk";
import { WatchedProvider } from "./watched-provider";

/** Taken now, before a test in this process can fake it. */
const later = setTimeout;
const RETRY_MS = 1000;

/** The probe of one process. It does nothing until it is told of a provider. */
export class Probe {
  private readonly journal = new RecordJournal();
  private readonly providers = new Map<SdkProvider, WatchedProvider>();
  private readonly warned = new Set<string>();
  private connection: ConnectionModule.HarnessConnection | undefined;
  private hasGivenUp = false;

  watch(signal: SdkSignal, provider: SdkProvider): void {
    if (this.hasGivenUp || this.providers.has(provider) || provider.constructor.name.startsWith("Noop")) return;
    const watched = new WatchedProvider(signal, provider, this.journal);
    if (!watched.isUnderstood)
      return this.giveUp(`cannot attach to the provider of ${signal} (${provider.constructor.name})`);
    this.providers.set(provider, watched);
    if (this.providers.size > 1) return;
    process.once("exit", () => this.connection?.send({ ...this.report(Infinity), isLast: true }));
    // The SDK is still registering its parts, and loading `node:http` in the midst of that could leave it uninstrumented.
    process.nextTick(() => this.attach());
  }

  private attach(): void {
    const { ODD_URL: url = "", ODD_TOKEN: token } = process.env;
    if (this.hasGivenUp) return;
    const onClosed = (refusal: string | undefined): void => {
      this.connection = undefined;
      if (refusal !== undefined) this.warnOnce(`cannot attach to the harness, since ${refusal}`);
      later(() => this.attach(), RETRY_MS).unref();
    };
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) return onClosed("ODD_URL is not set to its address");
    this.journal.startOver();
    try {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- a process with no SDK loads nothing more
      const { HarnessConnection } = require("./harness-connection") as typeof ConnectionModule;
      const providers = this.watched().map(({ identity }) => identity);
      const onAsk = (ask: Ask): void =>
        void withoutTracing(() => this.answer(ask)).catch(() => this.connection?.close());
      this.connection = withoutTracing(
        () => new HarnessConnection(new URL(url), { token, providers }, { onAsk, onClosed }),
      );
    } catch (error) {
      this.giveUp(`cannot attach to the harness (${String(error)})`);
    }
  }

  private async answer({ id, metrics, maxAgeMs, describe }: Ask): Promise<void> {
    const { connection } = this;
    const report = { ...this.report(maxAgeMs), askId: id, descriptions: this.journal.describe(describe) };
    for (const provider of this.watched()) provider.flushRecords();
    if (metrics) {
      const meters = this.watched().filter(({ signal }) => signal === "metrics");
      const collected = await Promise.all(meters.map((meter) => meter.collect()));
      report.collections = meters.flatMap(({ collections }) => collections);
      // It does not vouch for metrics that it could not collect, as after the provider has been shut down.
      if (collected.includes(false)) report.providers = report.providers.filter(({ signal }) => signal !== "metrics");
    }
    connection?.send(report);
  }

  private report(maxAgeMs: number): ProbeReport {
    return {
      ...this.journal.report(maxAgeMs),
      askId: 0,
      isLast: false,
      providers: this.watched().map(({ identity }) => identity),
      collections: this.watched().flatMap(({ collections }) => collections),
      descriptions: [],
    };
  }

  private watched(): WatchedProvider[] {
    return [...this.providers.values()];
  }

  /** Vouching for a part of an SDK would be worse than having no probe. */
  private giveUp(problem: string): void {
    this.hasGivenUp = true;
    this.connection?.close();
    this.warnOnce(`${problem}, so this process counts as having no probe`);
  }

  private warnOnce(problem: string): void {
    if (this.warned.has(problem)) return;
    this.warned.add(problem);
    console.error(`odd-harness/probe: It ${problem}.`);
  }
}
