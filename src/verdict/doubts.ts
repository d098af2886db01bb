import { adviceOnInherited } from "../common/api/inherited";
import { ALL_SIGNALS, SIGNAL_NAMES, type SignalName } from "../common/api/signals";
import { clip } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import type { Caller } from "../query/feed";
import type { Accounts, Loss } from "../store/ledger";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { inTrace } from "../store/trace-ids";

const ALLOW_EMPTY = "\nIf that is expected, set allowEmpty (--allow-empty).";

/** What a verdict rests on. All but a match need to have seen everything. */
export type Claim = "match" | "absence" | "count" | "trace";

export interface Question {
  claim: Claim;
  /** With several, some record of one of them is enough. */
  signals: readonly SignalName[];
  allowEmpty: boolean;
  /** The trace that it is about. */
  traceId?: Buffer;
  vacuous?: string;
}

interface Evidence extends Question {
  store: Store;
  source: Source;
  caller: Caller;
  /** When the verdict began, and now. A reset in between must not wipe out what counts against it. */
  accounts: [before: Accounts, after: Accounts];
  /** On the clock of `performance.now()`. */
  askedAt: number;
  traceBeganAt: number;
}

type Effect = "fails" | "warns" | undefined;

interface Doubt {
  /** Completes "that proves nothing: …". */
  find(evidence: Evidence): string | undefined;
  effect(claim: Claim): Effect;
}

const unlessMatch = (effect: Effect) => (claim: Claim) => (claim === "match" ? undefined : effect);

/** Every reason why a verdict that holds may yet be wrong, most telling first. */
const DOUBTS: Doubt[] = [
  {
    find: (evidence) =>
      lost(evidence, "rejection", "the harness refused an export, in whole or in part, which may have held more."),
    effect: unlessMatch("fails"),
  },
  {
    find: (evidence) =>
      lost(evidence, "deferral", "the harness refused an export for now, and it may not have come again."),
    // Counts are how retries are tested.
    effect: (claim) => (claim === "absence" ? "fails" : undefined),
  },
  { find: nothingArrived, effect: unlessMatch("fails") },
  { find: neverHadSignal, effect: unlessMatch("warns") },
  { find: noSpanOfTrace, effect: unlessMatch("warns") },
  { find: expired, effect: (claim) => (claim === "trace" ? "fails" : unlessMatch("warns")(claim)) },
  { find: ({ vacuous }) => vacuous && `${vacuous}, so it tests less than it seems to.`, effect: () => "warns" },
];

export interface Weighed {
  failure: string | undefined;
  warnings: string[];
}

/** Call it as a verdict begins, and what it returns once the verdict would otherwise hold. */
export function watchDoubts(
  store: Store,
  source: Source,
  caller: Caller,
  question: Question,
): (traceBeganAt?: number) => Weighed {
  const [before, askedAt] = [source.accounts(), performance.now()];
  return (traceBeganAt = 0) => {
    const evidence: Evidence = {
      ...question,
      store,
      source,
      caller,
      accounts: [before, source.accounts()],
      askedAt,
      traceBeganAt,
    };
    const having = (effect: Effect): string[] =>
      DOUBTS.flatMap((doubt) => (doubt.effect(question.claim) === effect && doubt.find(evidence)) || []);
    const failure = having("fails").at(0);
    return { failure, warnings: failure ? [] : having("warns").map((text) => text[0].toUpperCase() + text.slice(1)) };
  };
}

function lost(
  { accounts, signals, claim, askedAt, store }: Evidence,
  kind: "rejection" | "deferral",
  what: string,
): string | undefined {
  // What was lost longer ago than the cache reaches would not be counted now anyway.
  const since = claim === "absence" ? -Infinity : askedAt - store.options.cacheExpirationMs;
  const loss = accounts
    .toReversed()
    .flatMap((account) => [...signals, "unknown" as const].map((name) => account[name][kind]))
    .find((candidate): candidate is Loss => candidate !== undefined && candidate.at >= since);
  return loss && `${what}\nThe last refusal: ${clip(loss.problem, 600)}`;
}

function nothingArrived({ accounts, allowEmpty, caller }: Evidence): string | undefined {
  if (allowEmpty || accounts.some((account) => ALL_SIGNALS.some((name) => account[name].received > 0)))
    return undefined;
  return `the harness has received nothing at all, so the application may not be exporting to it.${adviceOnInherited(caller.inherited)}${ALLOW_EMPTY}`;
}

function neverHadSignal({ store, signals, allowEmpty, caller }: Evidence): string | undefined {
  const [signal] = signals;
  if (allowEmpty || signals.length > 1 || store.ledger.read(caller.namespace)[signal].hasEverReceived) return undefined;
  const { exportName } = SIGNAL_NAMES[signal];
  return `the harness has never received any ${signal}, so the application may not export ${exportName}.${adviceOnInherited(caller.inherited)}${ALLOW_EMPTY}`;
}

function noSpanOfTrace({ source, traceId, claim, allowEmpty }: Evidence): string | undefined {
  if (allowEmpty || traceId === undefined || claim === "trace") return undefined;
  if (inTrace("spans", source.snapshot("spans", traceId).slice(-16), traceId).length > 0) return undefined;
  return `the harness has no span of trace ${traceId.toString("hex")}, which the filter names.${ALLOW_EMPTY}`;
}

function expired({ accounts: [before], signals, store, traceId, traceBeganAt }: Evidence): string | undefined {
  const counts = signals
    .filter(
      (name) =>
        before[name].expired > 0 && (traceId === undefined || store.expired.mayHold(name, traceId, traceBeganAt)),
    )
    .map((name) => plural(before[name].expired, SIGNAL_NAMES[name].noun));
  if (counts.length === 0) return undefined;
  const kept = formatDuration(store.options.cacheExpirationMs);
  const whose = traceId === undefined ? "" : ", perhaps of this trace,";
  return `${counts.join(" and ")}${whose} had expired before it was asked. Records are kept for ${kept} (--cache-expiration).`;
}
