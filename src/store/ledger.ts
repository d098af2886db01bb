import type { Tally } from "../common/api/control";
import { ALL_KINDS, type KindName, perKind } from "../common/api/kinds";
import { reaches } from "../common/api/namespace";

/** Records that were sent and not stored. */
export interface Loss {
  problem: string;
  at: number;
}

/** What became of one signal's exports since its last reset. */
export interface Account extends Tally {
  /** The last time that records were lost for good. */
  rejection?: Loss;
  /** The last time that they were turned away to be sent again, or on purpose by a fault rule. */
  deferral?: Loss;
  /** The lowest share of its items, in percent, that an Application Insights sender has said that it keeps. */
  sampleRate?: number;
  /** Whether any record has ever been accepted. A reset clears everything in the account but this. */
  hasEverReceived: boolean;
}

/** `unknown` is for the refusals that came before a signal could be told. */
export type AccountName = KindName | "unknown";
export type Accounts = Record<AccountName, Account>;

const ACCOUNT_NAMES: AccountName[] = [...ALL_KINDS, "unknown"];

/** One export that was not stored whole, as it bears on one signal. */
export interface Refused {
  problem: string;
  isFinal: boolean;
  /** False if another signal's account counts this export already. */
  isCounted: boolean;
  /** The harness will know the export when it comes again, so a capture waits for it and does not count it as lost. */
  isExpectedAgain?: boolean;
}

/** Past this, the namespace that has been idle longest is forgotten, so that idle ones cannot add up. */
const MAX_NAMESPACES = 4096;

/** Remembers what the cache no longer shows: that records came and expired, and that exports were refused. */
export class Ledger {
  /** The namespaces' accounts, with the one that was used last at the end. */
  private readonly byNamespace = new Map<string, Accounts>();
  private latest: string | undefined;
  /** The accounts that `follow` has opened, each with its namespace. */
  private readonly followers = new Map<Accounts, string>();

  /** The account to add to. */
  open(namespace: string, kind: AccountName): Account {
    const { byNamespace } = this;
    const known = byNamespace.get(namespace);
    if (known !== undefined && namespace === this.latest) return known[kind];
    const accounts = known ?? emptyAccounts();
    byNamespace.delete(namespace);
    byNamespace.set(namespace, accounts);
    this.latest = namespace;
    if (byNamespace.size > MAX_NAMESPACES) this.forgetIdlest();
    return accounts[kind];
  }

  noteReceived(namespace: string, kind: AccountName, count: number): void {
    noteReceived(this.open(namespace, kind), count);
    for (const [accounts, asker] of this.followers) if (reaches(asker, namespace)) noteReceived(accounts[kind], count);
  }

  noteRefused(namespace: string, kind: AccountName, refused: Refused, at: number): void {
    noteRefused(this.open(namespace, kind), refused, at);
    for (const [accounts, asker] of this.followers)
      if (reaches(asker, namespace)) noteRefused(accounts[kind], refused, at);
  }

  /** Accounts of a namespace from now until they are closed, which no reset clears. */
  follow(namespace: string): { accounts(): Accounts; close(): void } {
    const accounts = emptyAccounts();
    this.followers.set(accounts, namespace);
    return { accounts: () => sumOf([accounts]), close: () => void this.followers.delete(accounts) };
  }

  read(namespace: string): Accounts {
    return sumOf(this.reachedFrom(namespace));
  }

  reset(namespace: string, kind: AccountName): void {
    for (const accounts of this.reachedFrom(namespace))
      accounts[kind] = { ...emptyAccount(), hasEverReceived: accounts[kind].hasEverReceived };
  }

  private reachedFrom(namespace: string): Iterable<Accounts> {
    if (namespace === "") return this.byNamespace.values();
    const own = this.byNamespace.get(namespace);
    return own === undefined ? [] : [own];
  }

  /**
   * Forgets the namespaces that were used longest ago. Their counts move to the unnamed namespace, so the totals stay
   * right.
   */
  private forgetIdlest(): void {
    const { byNamespace } = this;
    if (!byNamespace.has("")) byNamespace.set("", emptyAccounts());
    for (const [namespace, accounts] of byNamespace) {
      if (byNamespace.size <= MAX_NAMESPACES) return;
      if (namespace === "") continue;
      byNamespace.set("", sumOf([byNamespace.get("") ?? emptyAccounts(), accounts]));
      byNamespace.delete(namespace);
    }
  }
}

export function noteReceived(account: Account, count: number): void {
  account.received += count;
  account.hasEverReceived = true;
}

export function noteRefused(
  account: Account,
  { problem, isFinal, isCounted, isExpectedAgain }: Refused,
  at: number,
): void {
  if (!isExpectedAgain) account[isFinal ? "rejection" : "deferral"] = { problem, at };
  if (!isCounted) return;
  account.refusedExports++;
  account.lastRefusal = problem;
}

function emptyAccount(): Account {
  return { received: 0, expired: 0, refusedExports: 0, hasEverReceived: false };
}

export function emptyAccounts(): Accounts {
  return { ...perKind(emptyAccount), unknown: emptyAccount() };
}

export function sumOf(all: Iterable<Accounts>): Accounts {
  const totals = emptyAccounts();
  for (const accounts of all) {
    for (const name of ACCOUNT_NAMES) {
      const total = totals[name];
      const more = accounts[name];
      total.received += more.received;
      total.expired += more.expired;
      total.refusedExports += more.refusedExports;
      total.lastRefusal = more.lastRefusal ?? total.lastRefusal;
      total.hasEverReceived ||= more.hasEverReceived;
      if (more.sampleRate !== undefined) total.sampleRate = Math.min(more.sampleRate, total.sampleRate ?? Infinity);
      for (const kind of ["rejection", "deferral"] as const)
        if ((more[kind]?.at ?? -1) > (total[kind]?.at ?? -1)) total[kind] = more[kind];
    }
  }
  return totals;
}
