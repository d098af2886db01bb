import { adviceOnInherited } from "../common/api/inherited";
import { ALL_KINDS, KIND_NAMES, type KindName } from "../common/api/kinds";
import { clip } from "../common/text/quote";
import { formatDuration, plural } from "../common/text/units";
import { type Caller, sourceOf } from "../query/feed";
import type { Accounts, Loss } from "../store/ledger";
import type { Source } from "../store/source";
import type { Store } from "../store/store";
import { inTrace } from "../store/trace-ids";

const ALLOW_EMPTY = "\nIf that is expected, set allowEmpty (--allow-empty).";

/** What a verdict rests on. All but a match need to have seen everything. */
export type Claim = "match" | "absence" | "count" | "trace" | "value";

export interface Question {
  claim: Claim;
  /** With several, some record of one of them is enough. */
  signals: readonly KindName[];
  allowEmpty: boolean;
  /** The trace that it is about. */
  traceId?: Buffer;
  vacuous?: string;
  /** It is about records of every kind. */
  isOfAll?: boolean;
}

/** What a verdict learns on its way. */
export interface Learnt {
  /** Why its capture may still lack something. */
  unsettled?: string;
  /** On the clock of `performance.now()`. */
  traceBeganAt?: number;
}

interface Evidence extends Question, Learnt {
  store: Store;
  source: Source;
  caller: Caller;
  /** When the verdict began, and now. A reset in between must not wipe out what counts against it. */
  accounts: [before: Accounts, after: Accounts];
  /** On the clock of `performance.now()`. */
  askedAt: number;
}

interface Doubt {
  /** Completes "that proves nothing: …". */
  find(evidence: Evidence): string | undefined;
  /** The claims that it bears on. */
  claims: readonly Claim[];
  /** Outside a capture, it fails these claims and only warns of the others. In a capture it fails them all. */
  failsElsewhere: readonly Claim[];
}

const SEEING_ALL = ["absence", "count", "trace", "value"] as const;
/** That a series did not move is a value like any other. */
const NEEDING_RECORDS = ["absence", "count", "trace"] as const;

/** Every reason why a verdict that holds may yet be wrong, most telling first. */
const DOUBTS: Doubt[] = [
  { find: rejected, claims: SEEING_ALL, failsElsewhere: SEEING_ALL },
  // Counts are how retries are tested.
  { find: deferred, claims: ["absence"], failsElsewhere: ["absence"] },
  { find: nothingArrived, claims: NEEDING_RECORDS, failsElsewhere: NEEDING_RECORDS },
  { find: neverHadSignal, claims: SEEING_ALL, failsElsewhere: [] },
  { find: missedItems, claims: ["absence", "count"], failsElsewhere: [] },
  { find: noSpanOfTrace, claims: ["absence", "count"], failsElsewhere: [] },
  { find: expired, claims: NEEDING_RECORDS, failsElsewhere: ["trace"] },
  { find: ({ unsettled }) => unsettled, claims: [...SEEING_ALL, "match"], failsElsewhere: [] },
  {
    find: ({ vacuous }) => vacuous && `${vacuous}, so it tests less than it seems to.`,
    claims: [...SEEING_ALL, "match"],
    failsElsewhere: [],
  },
];

export interface Weighed {
  failure: string | undefined;
  warnings: string[];
}

/** Call it as a verdict begins, and what it returns once the verdict would otherwise hold. */
export function watchDoubts(
  store: Store,
  caller: Caller,
  question: Question,
  books: Pick<Source, "accounts"> = sourceOf(store, caller),
): (learnt?: Learnt) => Weighed {
  const source = sourceOf(store, caller);
  const [before, askedAt] = [books.accounts(), performance.now()];
  return ({ unsettled, traceBeganAt } = {}) => {
    const accounts: Evidence["accounts"] = [before, books.accounts()];
    const evidence: Evidence = { ...question, unsettled, traceBeganAt, store, source, caller, accounts, askedAt };
    const warnings: string[] = [];
    for (const doubt of DOUBTS) {
      const found = doubt.claims.includes(question.claim) ? doubt.find(evidence) : undefined;
      if (found === undefined) continue;
      if (caller.capture || doubt.failsElsewhere.includes(question.claim)) return { failure: found, warnings: [] };
      warnings.push(found[0].toUpperCase() + found.slice(1));
    }
    return { failure: undefined, warnings };
  };
}

function rejected(evidence: Evidence): string | undefined {
  return lost(evidence, "rejection", "the harness refused an export, in whole or in part, which may have held more.");
}

function deferred(evidence: Evidence): string | undefined {
  return lost(evidence, "deferral", "the harness refused an export for now, and it may not have come again.");
}

function lost(
  { accounts, signals, claim, askedAt, store, caller }: Evidence,
  kind: "rejection" | "deferral",
  what: string,
): string | undefined {
  // What was lost longer ago than the cache reaches would not be counted now anyway.
  const since =
    claim === "absence" || claim === "value" || caller.capture ? -Infinity : askedAt - store.options.cacheExpirationMs;
  const loss = accounts
    .toReversed()
    .flatMap((account) => [...signals, "unknown" as const].map((name) => account[name][kind]))
    .find((candidate): candidate is Loss => candidate !== undefined && candidate.at >= since);
  return loss && `${what}\nThe last refusal: ${clip(loss.problem, 600)}`;
}

function nothingArrived({ accounts, allowEmpty, caller, signals }: Evidence): string | undefined {
  const { capture } = caller;
  // Metrics come whether or not a test did anything, so in a capture they vouch for nothing but themselves.
  const witnesses = ALL_KINDS.filter(
    (name) => name !== "metrics" || !capture || signals.every((signal) => signal === name),
  );
  if (allowEmpty || accounts.some((account) => witnesses.some((name) => account[name].received > 0))) return undefined;
  const check = capture?.context ? " Check that the test made a request, with the capture's headers." : "";
  if (capture)
    return `this capture has received nothing at all.${check}${adviceOnInherited(caller.inherited)}${ALLOW_EMPTY}`;
  return `the harness has received nothing at all, so the application may not be exporting to it.${adviceOnInherited(caller.inherited)}${ALLOW_EMPTY}`;
}

function neverHadSignal({ store, signals, allowEmpty, caller }: Evidence): string | undefined {
  const [signal] = signals;
  if (allowEmpty || signals.length > 1 || store.ledger.read(caller.namespace)[signal].hasEverReceived) return undefined;
  const { exportName } = KIND_NAMES[signal];
  return `the harness has never received any ${signal}, so the application may not export ${exportName}.${adviceOnInherited(caller.inherited)}${ALLOW_EMPTY}`;
}

function missedItems({ isOfAll, caller }: Evidence): string | undefined {
  if (!isOfAll || !caller.capture?.hasMissedItems) return undefined;
  return "Application Insights items have arrived, which a capture sees only with --appinsights-as-otlp.";
}

function noSpanOfTrace({
  store,
  source,
  traceId,
  allowEmpty,
  caller,
  signals,
  accounts,
}: Evidence): string | undefined {
  if (allowEmpty || signals.every((signal) => signal === "metrics")) return undefined;
  if (
    caller.capture?.context &&
    accounts[1].spans.received === 0 &&
    store.ledger.read(caller.namespace).spans.hasEverReceived
  )
    return `no span of this capture's trace has arrived.${ALLOW_EMPTY}`;
  if (traceId === undefined) return undefined;
  if (inTrace("spans", source.snapshot("spans", traceId), traceId).length > 0) return undefined;
  return `the harness has no span of trace ${traceId.toString("hex")}, which the filter names.${ALLOW_EMPTY}`;
}

function expired({ accounts: [before], signals, store, traceId, traceBeganAt }: Evidence): string | undefined {
  const counts = signals
    .filter(
      (name) =>
        before[name].expired > 0 && (traceId === undefined || store.expired.mayHold(name, traceId, traceBeganAt)),
    )
    .map((name) => plural(before[name].expired, KIND_NAMES[name].noun));
  if (counts.length === 0) return undefined;
  const kept = formatDuration(store.options.cacheExpirationMs);
  const whose = traceId === undefined ? "" : ", perhaps of this trace,";
  return `${counts.join(" and ")}${whose} had expired before it was asked. Records are kept for ${kept} (--cache-expiration).`;
}
