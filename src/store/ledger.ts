import type { Stats, Tally } from "../common/api/control";
import { perSignal, type SignalName } from "../common/api/signals";

export type Tallies = Stats["sinceReset"];

/** Past this, the namespace that has been idle longest is forgotten, so that idle ones cannot add up. */
const MAX_NAMESPACES = 4096;

/** Remembers what the cache no longer shows: that records came and expired, and that exports were refused. */
export class Ledger {
  /** In order of last use. */
  private readonly byNamespace = new Map<string, Tallies>();
  private latest: string | undefined;

  /** The tally to add to. */
  open(namespace: string, signal: SignalName | "unknown"): Tally {
    const { byNamespace } = this;
    const known = byNamespace.get(namespace);
    if (known !== undefined && namespace === this.latest) return known[signal];
    const tallies = known ?? emptyTallies();
    byNamespace.delete(namespace);
    byNamespace.set((this.latest = namespace), tallies);
    if (byNamespace.size > MAX_NAMESPACES) this.forgetIdlest();
    return tallies[signal];
  }

  read(namespace: string): Tallies {
    const total = emptyTallies();
    for (const tallies of this.reachedFrom(namespace)) addTo(total, tallies);
    return total;
  }

  reset(namespace: string, signal: SignalName | "unknown"): void {
    for (const tallies of this.reachedFrom(namespace)) tallies[signal] = emptyTally();
  }

  private reachedFrom(namespace: string): Iterable<Tallies> {
    if (namespace === "") return this.byNamespace.values();
    const own = this.byNamespace.get(namespace);
    return own === undefined ? [] : [own];
  }

  /** Its counts move to the unnamed namespace, which keeps the grand totals right. */
  private forgetIdlest(): void {
    const { byNamespace } = this;
    const unnamed = byNamespace.get("") ?? emptyTallies();
    byNamespace.set("", unnamed);
    for (const [namespace, tallies] of byNamespace) {
      if (byNamespace.size <= MAX_NAMESPACES) return;
      if (namespace === "") continue;
      addTo(unnamed, tallies);
      byNamespace.delete(namespace);
    }
  }
}

function emptyTally(): Tally {
  return { received: 0, expired: 0, refusedExports: 0 };
}

function emptyTallies(): Tallies {
  return { ...perSignal(emptyTally), unknown: emptyTally() };
}

function addTo(total: Tallies, more: Tallies): void {
  for (const signal of Object.keys(total) as (keyof Tallies)[]) {
    total[signal].received += more[signal].received;
    total[signal].expired += more[signal].expired;
    total[signal].refusedExports += more[signal].refusedExports;
    total[signal].lastRefusal = more[signal].lastRefusal ?? total[signal].lastRefusal;
  }
}
