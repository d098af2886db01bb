import { setTimeout } from "node:timers/promises";
import type { Report } from "../../common/api/findings";
import { ALL_SIGNALS, type SignalName } from "../../common/api/signals";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Caller, Feed, sourceOf } from "../../query/feed";
import { Pacer } from "../../query/pacer";
import type { Batch } from "../../store/batch";
import type { Store } from "../../store/store";
import { type Learnt, watchDoubts } from "../../verdict/doubts";
import { countInRounds } from "../../verdict/rounds";
import { batchTurns } from "../../verdict/settling/turns";
import { Checker } from "./checker";
import { readDefinitions } from "./registry/received";
import { Registry } from "./registry/registry";
import { readCheckOptions, type ReportOptions, toReport } from "./report";

const POLL_MS = 10;

export interface CheckRequest {
  allow?: string[];
  failOn?: string;
  all?: boolean;
  allowEmpty?: boolean;
  /** Resolved registries, as JSON. */
  registry?: Buffer;
  waitMs?: number;
}

/** One check of a harness's records. Making it throws a Refusal if the request cannot be meant. */
export class Check {
  private readonly options: ReportOptions;
  private readonly checker: Checker;
  private readonly signals: SignalName[];
  private readonly pacer = new Pacer();
  private readsCache = false;

  constructor(
    private readonly store: Store,
    private readonly request: CheckRequest,
    private readonly caller: Caller,
  ) {
    this.options = readCheckOptions(request);
    const registry = new Registry(request.registry && readDefinitions(request.registry));
    this.checker = new Checker(registry, (traceId) => this.readsCache && store.expired.mayHold("spans", traceId));
    this.signals = ALL_SIGNALS.filter((signal) => caller.capture?.sees(signal) !== false);
  }

  /** All that the caller can see, once exporters have had their turn. */
  async ofCache(): Promise<Report> {
    const { store, caller, signals, request } = this;
    const { waitMs = 0, allowEmpty = false } = request;
    const weighDoubts = watchDoubts(store, caller, { claim: "absence", signals, allowEmpty });
    this.readsCache = caller.capture === undefined;
    const rounds = { signals, waitMs, allowEmpty, atLeast: 0, atMost: 0, needsAll: true, onlyRises: false };
    const learnt: Learnt = caller.capture
      ? await countInRounds(store, caller, { ...rounds, count: () => Promise.resolve({ count: 0 }) })
      : {};
    await this.read(true, caller.capture || waitMs === 0 ? undefined : () => this.settle(waitMs, allowEmpty));
    return toReport(this.checker, this.options, weighDoubts(learnt));
  }

  /** All that arrives from now until `end`, however long that is. Nothing is kept but the findings. */
  async ofArrivals(end: Promise<unknown>): Promise<Report> {
    const { store, caller, signals, request } = this;
    const run = store.follow(caller.namespace);
    try {
      const weighDoubts = watchDoubts(
        store,
        caller,
        { claim: "absence", signals, allowEmpty: request.allowEmpty === true },
        run,
      );
      await this.read(false, () => end);
      return toReport(this.checker, this.options, weighDoubts());
    } finally {
      run.close();
    }
  }

  private async read(withCache: boolean, wait: (() => Promise<unknown>) | undefined): Promise<void> {
    const source = sourceOf(this.store, this.caller);
    const feeds = this.signals.map(
      (name) =>
        new Feed(
          source,
          { signal: SIGNALS[name], conditions: [], take: Infinity, durationMs: wait ? Infinity : 0 },
          this.caller,
        ),
    );
    const drain = async (feed: Feed, signal: SignalName): Promise<void> => {
      for (const batch of feed.cached.splice(0)) if (withCache) await this.check(signal, batch, feed);
      for (let batch = await feed.next(); batch !== undefined; batch = await feed.next())
        await this.check(signal, batch, feed);
    };
    try {
      await Promise.all([
        ...feeds.map((feed, i) => drain(feed, this.signals[i])),
        wait?.().then(() => feeds.forEach((feed) => feed.stopListening())),
      ]);
    } finally {
      for (const feed of feeds) feed.close();
    }
  }

  private async check(signal: SignalName, batch: Batch, feed: Feed): Promise<void> {
    for (const work = this.checker.check(signal, batch, this.pacer); !work.next().done; feed.throwIfFailed())
      await this.pacer.pause();
  }

  /** Until something has arrived, and every exporter has had its turn since. */
  private async settle(waitMs: number, allowEmpty: boolean): Promise<void> {
    const { store, caller } = this;
    const deadline = performance.now() + waitMs;
    const hasArrived = (): boolean =>
      Object.values(store.ledger.read(caller.namespace)).some(({ received }) => received > 0);
    while (!allowEmpty && !hasArrived() && performance.now() < deadline && !caller.abort.aborted)
      await setTimeout(POLL_MS);
    const turns = batchTurns(store.exporters.active(caller.namespace), this.signals, performance.now());
    await setTimeout(Math.max(Math.min(Math.max(...turns.map(({ dueAt }) => dueAt)), deadline) - performance.now(), 0));
  }
}
