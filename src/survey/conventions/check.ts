import type { Report } from "../../common/api/findings";
import { ALL_SIGNALS, type SignalName } from "../../common/api/signals";
import type { WaitRequest } from "../../common/api/verdicts";
import { SIGNALS } from "../../intake/otlp/signals";
import { type Caller, Feed, sourceOf } from "../../query/feed";
import { Pacer } from "../../query/pacer";
import type { Batch } from "../../store/batch";
import { weigh } from "../../verdict/doubts/doubt";
import { watchLosses } from "../../verdict/doubts/losses";
import { giveVerdict, type Judging } from "../../verdict/judging";
import { exportersInTurn } from "../../verdict/exporters-in-turn";
import { ONLY_WAITING, run } from "../../verdict/runner";
import { Checker } from "./checker";
import { readDefinitions } from "./registry/received";
import { Registry } from "./registry/registry";
import { readCheckOptions, type ReportOptions, toReport } from "./report";

export interface CheckRequest extends WaitRequest {
  allow?: string[];
  failOn?: string;
  all?: boolean;
  allowEmpty?: boolean;
  /** Resolved registries, as JSON. */
  registry?: Buffer;
}

/** One check of a harness's records. Making it throws a Refusal if the request cannot be meant. */
export class Check {
  private readonly options: ReportOptions;
  private readonly checker: Checker;
  private readonly signals: SignalName[];
  private readonly pacer = new Pacer();
  private readsCache = false;

  constructor(
    private readonly judging: Judging,
    private readonly request: CheckRequest,
    private readonly caller: Caller,
  ) {
    const { store } = judging;
    this.options = readCheckOptions(request);
    const registry = new Registry(request.registry && readDefinitions(request.registry));
    this.checker = new Checker(registry, (traceId) => this.readsCache && store.expired.mayHold("spans", traceId));
    this.signals = ALL_SIGNALS.filter((signal) => caller.capture?.sees(signal) !== false);
  }

  /** All that the caller can see, once exporters have had their turn. */
  ofCache(): Promise<Report> {
    const { judging, caller, signals } = this;
    const { waitMs = 0, watchMs, likelyWaitMs, allowEmpty = false } = this.request;
    const question = { claim: "absence", signals, allowEmpty, waitMs, watchMs, likelyWaitMs } as const;
    this.readsCache = caller.capture === undefined;
    return giveVerdict(judging, caller, question, async (scope) => {
      const waiting = run(scope, caller.capture ? ONLY_WAITING : exportersInTurn(scope));
      // A capture's metrics are totals, which each collection replaces, so it is read once, at the end.
      await (caller.capture ? waiting.then(() => this.read(true, undefined)) : this.read(true, () => waiting));
      const weighed = weigh(scope.findLosses((await waiting).pending), scope.failOnDoubt);
      const verdict = { ...toReport(this.checker, this.options, weighed), basis: scope.basis };
      return { question: "telemetry that follows the conventions", verdict };
    });
  }

  /** All that arrives from now until `end`, however long that is. Nothing is kept but the findings. */
  async ofArrivals(end: Promise<unknown>): Promise<Report> {
    const {
      judging: { store },
      caller,
      signals,
      request,
    } = this;
    const books = store.follow(caller.namespace);
    try {
      const findLosses = watchLosses(
        store,
        caller,
        { claim: "absence", signals, allowEmpty: request.allowEmpty === true },
        books,
      );
      await this.read(false, () => end);
      return toReport(this.checker, this.options, weigh(findLosses(), caller.failOnDoubt === true));
    } finally {
      books.close();
    }
  }

  private async read(withCache: boolean, wait: (() => Promise<unknown>) | undefined): Promise<void> {
    const source = sourceOf(this.judging.store, this.caller);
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
}
