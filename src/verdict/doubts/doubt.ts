import type { Doubt } from "../../common/api/doubts";

/** docs/troubleshooting.md has a section for each of these. A code that has been released keeps its meaning. */
export type DoubtCode =
  | "export-rejected"
  | "export-deferred"
  | "nothing-arrived"
  | "signal-never-arrived"
  | "items-not-seen"
  | "no-span-of-trace"
  | "expired"
  | "vacuous-filter"
  | "export-in-progress"
  | "retry-pending"
  | "request-open"
  | "trace-growing"
  | "missing-parent"
  | "slow-exporter"
  | "unknown-delay"
  | "no-collection"
  | "no-baseline"
  | "old-baseline"
  | "span-open"
  | "span-lost"
  | "log-lost"
  | "probe-silent"
  | "process-died"
  | "no-consumer"
  | "no-server-span"
  | "nobodys-record"
  | "left-out"
  | "number-as-string"
  | "other-type"
  | "nothing-matched"
  | "unknown-service"
  | "unknown-key"
  | "unknown-metric"
  | "other-series"
  | "counter-or-gauge"
  | "dropped"
  | "sampled"
  | "repeated-span"
  | "shared-span-id";

/** One reason why a verdict that holds may yet be wrong. */
export interface FoundDoubt {
  code: DoubtCode;
  /** It completes "that proves nothing: …". */
  reason: string;
  /** True where the harness knows that something is missing or wrong. Where it only suspects that, it warns. */
  fails: boolean;
}

export interface Weighed {
  /** The most telling of the doubts that fail the verdict. */
  failure: FoundDoubt | undefined;
  warnings: string[];
  doubts: Doubt[];
}

export function failing(code: DoubtCode, reason: string): FoundDoubt {
  return { code, reason, fails: true };
}

export function warning(code: DoubtCode, reason: string): FoundDoubt {
  return { code, reason, fails: false };
}

/**
 * Sorts doubts into the one that fails the verdict, if any, and the warnings. `found` has the most telling doubt first.
 */
export function weigh(found: FoundDoubt[], { failOnDoubt = false }: { failOnDoubt?: boolean } = {}): Weighed {
  const distinct = [...new Map(found.map((doubt) => [doubt.reason, doubt])).values()];
  const doubts = distinct.map(({ code, reason }) => ({ code, message: reason[0].toUpperCase() + reason.slice(1) }));
  const failure = distinct.find(({ fails }) => fails);
  if (failure === undefined && failOnDoubt && distinct.length > 0) {
    const [{ code, reason }] = distinct;
    return {
      failure: failing(code, `${reason}\nThis would be a warning, but failOnDoubt is set.`),
      warnings: [],
      doubts,
    };
  }
  return { failure, warnings: doubts.filter((_, i) => !distinct[i].fails).map(({ message }) => message), doubts };
}
