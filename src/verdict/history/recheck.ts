import type { CaptureRecord } from "../../common/api/captures";
import { reaches } from "../../common/api/namespace";
import type { Verdict } from "../../common/api/verdicts";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import type { Caller } from "../../query/feed";
import type { Judging } from "../judging";
import { run } from "../runner";
import { withScope } from "../scope";
import type { CaptureHistory, Unreported } from "./history";

/** How long after an estimated verdict its late records are waited for, when a run ends. */
const LATE_RECORDS_WAIT_MS = 1000;
const MAX_SHOWN = 20;

/** The members of a request to check captures again. With neither of the first two, it is about all of them. */
export const RECHECK_MEMBERS = { captures: "strings", openedSince: "string", waitMs: "count" } as const;

export interface RecheckRequest {
  /** The ids of the captures to check. */
  captures?: string[];
  /** Only the captures that were opened from this time on, in ISO 8601. */
  openedSince?: string;
  waitMs?: number;
}

/** Waits for late records, and then says whether any passed verdict in these captures has been overturned. */
export async function recheck({ store, history }: Judging, request: RecheckRequest, caller: Caller): Promise<Verdict> {
  const { captures, openedSince = "", waitMs = LATE_RECORDS_WAIT_MS } = request;
  const ids = captures && new Set(captures);
  const isMeant = ({ id, namespace, openedAt }: CaptureRecord): boolean =>
    reaches(caller.namespace, namespace) && ids?.has(id) !== false && openedAt >= openedSince;
  const until = history.lastEstimatedAt(isMeant) + waitMs;
  const question = { claim: "match", signals: [], allowEmpty: true, waitMs } as const;
  await withScope(store, { ...caller, capture: undefined }, question, (scope) =>
    run(scope, { evaluate: () => "met", pending: () => [{ until }] }),
  );
  return verdictOnLateFindings(history, isMeant);
}

/** What late records have shown by now about the verdicts in these captures. Each finding is reported once. */
export function verdictOnLateFindings(history: CaptureHistory, isMeant: (record: CaptureRecord) => boolean): Verdict {
  const findings = history.takeUnreported(isMeant).map((found) => ({
    code: found.finding.code,
    message: history.maskerFor(found.entry)(describe(found)),
    fails: found.finding.code === "overturned" || found.entry.failOnDoubt,
  }));
  const failures = findings.filter(({ fails }) => fails).map(({ message }) => message);
  const others = failures.length > MAX_SHOWN ? [`And ${plural(failures.length - MAX_SHOWN, "more assertion")}.`] : [];
  return {
    holds: failures.length === 0,
    message: [...failures.slice(0, MAX_SHOWN), ...others].join("\n") || "No verdict has been overturned.",
    count: failures.length,
    warnings: findings.filter(({ fails }) => !fails).map(({ message }) => message),
    doubts: findings.map(({ code, message }) => ({ code, message })),
  };
}

function describe({ entry: { record }, verdict, finding }: Unreported): string {
  const test = record.name ? `the test ${quote(record.name, 500)}` : `the capture ${record.id}`;
  return `In ${test}, the assertion of ${verdict.question} ${finding.reason}`;
}
