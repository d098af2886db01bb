// Gives a survey the records of a harness.
import { ALL_SIGNALS, type SignalName } from "../common/api/signals";
import type { Verdict, WaitRequest } from "../common/api/verdicts";
import { SIGNALS } from "../intake/otlp/signals";
import { type Caller, Feed, sourceOf } from "../query/feed";
import { Pacer } from "../query/pacer";
import type { Batch } from "../store/batch";
import type { Store } from "../store/store";
import { afterBatchDelays } from "../verdict/after-batch-delays";
import { weigh } from "../verdict/doubts/doubt";
import { watchLosses } from "../verdict/doubts/losses";
import { giveVerdict, type Judging } from "../verdict/judging";
import { ONLY_WAITING, run } from "../verdict/runner";
import type { SurveyPass } from "./pass";
import type { Survey } from "./survey";

export interface ReadOptions extends WaitRequest {
  allowEmpty?: boolean;
}

/** Surveys all that the caller can see, once each exporter's batch delay has passed. */
export function surveyCache<V extends Verdict>(
  judging: Judging,
  caller: Caller,
  survey: Survey<V>,
  { waitMs = 0, watchMs, likelyWaitMs, allowEmpty = false }: ReadOptions,
): Promise<V> {
  const question = {
    claim: "absence",
    signals: signalsSeenBy(caller),
    allowEmpty,
    waitMs,
    watchMs,
    likelyWaitMs,
  } as const;
  return giveVerdict(judging, caller, question, async (scope) => {
    const waiting = run(scope, caller.capture ? ONLY_WAITING : afterBatchDelays(scope));
    // A capture's metrics are totals, which each collection replaces, so it is read once, at the end.
    if (caller.capture) await waiting;
    const until = caller.capture ? undefined : waiting;
    await read(judging.store, caller, survey.pass, { withCache: true, until });
    const doubts = weigh(scope.findLosses((await waiting).pending), scope);
    return { question: survey.question, verdict: { ...survey.conclude(doubts), basis: scope.basis } };
  });
}

/** All that arrives from now until `until`, however long that is. No record is kept. */
export async function surveyArrivals<V extends Verdict>(
  store: Store,
  caller: Caller,
  survey: Survey<V>,
  { until, allowEmpty = false }: { until: Promise<unknown>; allowEmpty?: boolean },
): Promise<V> {
  const follower = store.ledger.follow(caller.namespace);
  try {
    const findLosses = watchLosses(
      store,
      caller,
      { claim: "absence", signals: signalsSeenBy(caller), allowEmpty },
      follower,
    );
    await read(store, caller, survey.pass, { withCache: false, until });
    return survey.conclude(weigh(findLosses(), caller));
  } finally {
    follower.close();
  }
}

function signalsSeenBy({ capture }: Caller): SignalName[] {
  return ALL_SIGNALS.filter((signal) => capture?.sees(signal) !== false);
}

/** Without `until`, it reads only what is there now. */
async function read(
  store: Store,
  caller: Caller,
  pass: SurveyPass,
  { withCache, until }: { withCache: boolean; until: Promise<unknown> | undefined },
): Promise<void> {
  const source = sourceOf(store, caller);
  const signals = signalsSeenBy(caller);
  const durationMs = until === undefined ? 0 : Infinity;
  const feeds = signals.map(
    (name) => new Feed(source, { kind: SIGNALS[name], conditions: [], take: Infinity, durationMs }, caller),
  );
  const pacer = new Pacer();
  const drain = async (feed: Feed, signal: SignalName): Promise<void> => {
    const walk = async (batch: Batch): Promise<void> => {
      const work = pass.walk(signal, batch, pacer);
      while (!work.next().done) {
        await pacer.pause();
        feed.throwIfFailed();
      }
    };
    // Setting a survey up takes a slice of time, too. It follows the reading of a request, and Node runs the first
    // `setImmediate` after that before it reads any other. So it takes two pauses to let the others in.
    if (withCache && feed.cached.length > 0) await pacer.pause().then(() => pacer.pause());
    for (const batch of feed.cached.splice(0)) if (withCache) await walk(batch);
    for (let batch = await feed.next(); batch !== undefined; batch = await feed.next()) await walk(batch);
  };
  try {
    await Promise.all([
      ...feeds.map((feed, i) => drain(feed, signals[i])),
      until?.then(() => feeds.forEach((feed) => feed.stopListening())),
    ]);
  } finally {
    for (const feed of feeds) feed.close();
  }
}
