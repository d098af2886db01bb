import { adviceOnInherited } from "../../common/api/inherited";
import { ALL_KINDS, KIND_NAMES } from "../../common/api/kinds";
import { clip } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { GAPS } from "../../query/explain/gaps";
import { type Caller, sourceOf } from "../../query/feed";
import type { Accounts, Loss } from "../../store/ledger";
import type { Source } from "../../store/source";
import type { Store } from "../../store/store";
import { inTrace } from "../../store/trace-ids";
import type { Claim, Question } from "../question";
import type { DoubtCode, FoundDoubt } from "./doubt";
import { adviceOnEmpty } from "./empty";

interface Evidence extends Question {
  store: Store;
  source: Source;
  caller: Caller;
  /** When the verdict began, and now. A reset in between must not wipe out what counts against it. */
  accounts: [before: Accounts, after: Accounts];
  askedAt: number;
  /** When the trace that it is about began, if that is known. */
  traceBeganAt: number | undefined;
}

interface LossCheck {
  code: DoubtCode;
  find(evidence: Evidence): string | undefined;
  /** The claims that it bears on. */
  claims: readonly Claim[];
  /** The claims that it fails outside a capture. It only warns of the others. */
  failsElsewhere?: readonly Claim[];
  /** The claims that it fails in a capture: all of them, unless they are listed. */
  failsInCapture?: readonly Claim[];
}

const SEEING_ALL = ["absence", "count", "trace", "value"] as const;
/** That a series did not move is a value like any other. */
const NEEDING_RECORDS = ["absence", "count", "trace"] as const;

/** Records that were sent and not stored. These say more than anything that is pending. */
const REFUSALS: LossCheck[] = [
  { code: "export-rejected", find: rejected, claims: SEEING_ALL, failsElsewhere: SEEING_ALL },
  // Counts are how retries are tested.
  {
    code: "export-deferred",
    find: deferred,
    claims: SEEING_ALL,
    failsElsewhere: ["absence"],
    failsInCapture: ["absence"],
  },
];

/** The other ways in which the records that a verdict needs may be missing, most telling first. */
const GAPS_IN_RECORDS: LossCheck[] = [
  { code: "nothing-arrived", find: nothingArrived, claims: NEEDING_RECORDS, failsElsewhere: NEEDING_RECORDS },
  { code: "signal-never-arrived", find: neverHadSignal, claims: SEEING_ALL },
  { code: "items-not-seen", find: missedItems, claims: ["absence", "count"] },
  { code: "no-span-of-trace", find: noSpanOfTrace, claims: ["absence", "count"] },
  { code: "expired", find: expired, claims: NEEDING_RECORDS, failsElsewhere: ["trace"] },
  { code: "sampled", find: sampled, claims: ["absence", "count"], failsInCapture: [] },
  { code: "vacuous-filter", find: isVacuous, claims: [...SEEING_ALL, "match"] },
];

/** Gives the doubts about what has arrived, with those about what is `pending` in their place among them. */
export type FindLosses = (pending?: FoundDoubt[], traceBeganAt?: number) => FoundDoubt[];

/** Call it as a verdict begins, and what it returns once the verdict would otherwise hold. */
export function watchLosses(
  store: Store,
  caller: Caller,
  question: Question,
  accountSource: Pick<Source, "accounts"> = sourceOf(store, caller),
): FindLosses {
  const source = sourceOf(store, caller);
  const before = accountSource.accounts();
  const askedAt = store.clock.now();
  return (pending = [], traceBeganAt) => {
    const accounts: Evidence["accounts"] = [before, accountSource.accounts()];
    const evidence: Evidence = { ...question, traceBeganAt, store, source, caller, accounts, askedAt };
    const { claim } = question;
    const apply = (check: LossCheck): FoundDoubt[] => {
      const { code, claims, failsElsewhere = [], failsInCapture = claims } = check;
      const reason = claims.includes(claim) ? check.find(evidence) : undefined;
      const fails = (caller.capture ? failsInCapture : failsElsewhere).includes(claim);
      return reason === undefined ? [] : [{ code, reason, fails }];
    };
    return [...REFUSALS.flatMap(apply), ...pending, ...GAPS_IN_RECORDS.flatMap(apply)];
  };
}

function rejected(evidence: Evidence): string | undefined {
  return lost(evidence, "rejection", "the harness refused an export, in whole or in part, which may have held more.");
}

/** Only a capture knows whether the export came again. Elsewhere a count that tests a retry would always be warned of. */
function deferred(evidence: Evidence): string | undefined {
  if (evidence.claim !== "absence" && evidence.caller.capture === undefined) return undefined;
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

function nothingArrived(evidence: Evidence): string | undefined {
  const { accounts, allowEmpty, caller, signals } = evidence;
  const { capture } = caller;
  // Metrics come whether or not a test did anything, so in a capture they vouch for nothing but themselves.
  const witnesses = ALL_KINDS.filter(
    (name) => name !== "metrics" || !capture || signals.every((signal) => signal === name),
  );
  if (allowEmpty || accounts.some((account) => witnesses.some((name) => account[name].received > 0))) return undefined;
  const inherited = adviceOnInherited(caller.inherited);
  const usual = (capture?.context ? ` ${GAPS.noRequest}` : "") + inherited;
  if (capture) return `this capture has received nothing at all.${adviceOnEmpty(evidence, usual)}`;
  return `the harness has received nothing at all, so the application may not be exporting to it.${adviceOnEmpty(evidence, usual)}`;
}

function neverHadSignal(evidence: Evidence): string | undefined {
  const { store, signals, neededSignal, allowEmpty, caller } = evidence;
  const signal = signals.length === 1 ? signals[0] : neededSignal;
  if (allowEmpty || !signal || store.ledger.read(caller.namespace)[signal].hasEverReceived) return undefined;
  const usual = ` ${GAPS.notExported(signal)}${adviceOnInherited(caller.inherited)}`;
  return `the harness has never received any ${signal}.${adviceOnEmpty(evidence, usual)}`;
}

function missedItems({ isOfAll, caller }: Evidence): string | undefined {
  if (!isOfAll || !caller.capture?.hasMissedItems) return undefined;
  return "Application Insights items have arrived, which a capture sees only with --appinsights-as-otlp.";
}

function noSpanOfTrace(evidence: Evidence): string | undefined {
  const { store, source, traceId, allowEmpty, caller, signals, accounts } = evidence;
  if (allowEmpty || signals.every((signal) => signal === "metrics")) return undefined;
  if (
    caller.capture?.context &&
    accounts[1].spans.received === 0 &&
    store.ledger.read(caller.namespace).spans.hasEverReceived
  )
    return `no span of this capture's trace has arrived.${adviceOnEmpty(evidence)}`;
  if (traceId === undefined) return undefined;
  if (inTrace("spans", source.snapshot("spans", traceId), traceId).length > 0) return undefined;
  return `the harness has no span of trace ${traceId.toString("hex")}, which the filter names.${adviceOnEmpty(evidence)}`;
}

function expired({ accounts: [before], signals, store, traceId, traceBeganAt }: Evidence): string | undefined {
  const counts = signals
    .filter(
      (name) =>
        before[name].expired > 0 && (traceId === undefined || store.expired.mayHold(name, traceId, traceBeganAt)),
    )
    .map((name) => plural(before[name].expired, KIND_NAMES[name].noun));
  if (counts.length === 0) return undefined;
  const whose = traceId === undefined ? "" : ", perhaps of this trace,";
  return `${counts.join(" and ")}${whose} had expired before it was asked. ${GAPS.expiry(store)}`;
}

/** What a sender left out belongs to no capture, so this reads the namespace's accounts. */
function sampled({ store, caller, signals }: Evidence): string | undefined {
  const accounts = store.ledger.read(caller.namespace);
  const rate = Math.min(...signals.map((name) => accounts[name].sampleRate ?? Infinity));
  return rate < Infinity ? `records may have been sampled away. ${GAPS.sampled(rate)}` : undefined;
}

function isVacuous({ vacuous }: Evidence): string | undefined {
  return vacuous === undefined ? undefined : `${vacuous}, so it tests less than it seems to.`;
}
