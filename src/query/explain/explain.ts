import type { Cause, Explanation } from "../../common/api/replies";
import { formatDuration, plural } from "../../common/text/units";
import { countRecords } from "../../intake/otlp/read-export";
import { type Condition, mentionsRelatives } from "../condition";
import type { Query } from "../request";
import type { Search } from "../search";
import { findCauses } from "./causes";
import { ConditionComparer } from "./comparer";
import { describeAll } from "./describe";
import { traceAround } from "./draw-trace";
import { candidateTest } from "./metric-names";
import { findNearest } from "./nearest";
import { linkToTrace } from "./page-link";
import { traceIdIn } from "./record-summary";

/** Conditions past this many are judged together, as one. */
const MAX_CONDITIONS = 16;
const MAX_COLUMN_WIDTH = 48;

type Asked = Pick<Query, "take" | "durationMs">;

/**
 * Why a finished search found fewer records than were wanted. Undefined if it did not. `pending` says what a verdict
 * was still waiting for when its time was up.
 */
export async function explain(
  search: Search,
  { take: wanted, durationMs }: Asked = search.query,
  pending?: string,
): Promise<Explanation | undefined> {
  const { source, query, matched } = search;
  if (wanted === Infinity ? matched > 0 : matched >= wanted) return undefined;
  const conditions = separate(query.conditions);
  const cached = source.snapshot(query.kind.name).filter((batch) => search.hasRead(batch));
  // A query that names a trace reads only the batches that hold it.
  const seen = Math.max(search.seen, countRecords(cached));
  const comparer = new ConditionComparer(query.kind.name, conditions, search.relatives);
  const { compared, nearest } = await findNearest(comparer, cached, candidateTest(search));
  const nearMissCauses = nearest.at(0)?.causes ?? [];
  const awaited: Cause[] = pending === undefined ? [] : [{ kind: "pending", message: pending }];
  const others = findCauses(search, { hasOtherCause: nearMissCauses.length > 0, waitMs: durationMs });
  const isAwaited = (cause: Cause): boolean => cause.message === pending;
  const facts = {
    seen,
    matched,
    compared,
    nearest: nearest.map(({ summary, conditions: outcomes }) => ({ summary, conditions: outcomes })),
    // A missed metric gets only its likeliest cause, since its causes contradict one another.
    causes:
      query.kind.name === "metrics"
        ? [...nearMissCauses, ...others.filter(({ kind }) => kind === "refused"), ...awaited, ...others].slice(0, 1)
        : [...nearMissCauses, ...others.filter((cause) => !isAwaited(cause)), ...awaited],
  };
  const trace =
    nearest.length > 0 && conditions.some(mentionsRelatives)
      ? traceAround(nearest[0].hit, (traceId) => source.snapshot("spans", traceId))
      : [];
  const lines = [
    headline({ ...query, conditions, take: wanted, durationMs }, facts),
    ...details(facts, compared < countRecords(cached), trace),
    ...linkToTrace(search.caller, nearest.length > 0 ? traceIdIn(query.kind.name, nearest[0].hit) : undefined),
  ];
  return { message: lines.join("\n"), ...facts };
}

/** The conditions that a person would tick off one by one: each attribute of a list, say. */
function separate(conditions: Condition[]): Condition[] {
  const split = (condition: Condition): Condition[] => {
    if (condition.label !== undefined) return [condition];
    if (condition.kind === "context") return split(condition.member).map((member) => ({ ...condition, member }));
    return condition.kind === "and" ? condition.members.flatMap(split) : [condition];
  };
  const all = conditions.flatMap(split);
  if (all.length <= MAX_CONDITIONS) return all;
  return [...all.slice(0, MAX_CONDITIONS - 1), { kind: "and", members: all.slice(MAX_CONDITIONS - 1) }];
}

function headline(
  { kind, conditions, take: wanted, durationMs }: Query,
  { matched, seen }: Omit<Explanation, "message">,
): string {
  const found = matched === 0 ? `No ${kind.noun}` : `Only ${matched} of ${plural(wanted, kind.noun)}`;
  const sought = conditions.length === 0 ? "arrived" : `matched ${describeAll(conditions)}`;
  const wait = durationMs === 0 ? "" : ` within ${formatDuration(durationMs)}`;
  return `${found} ${sought}${wait} (${plural(seen, kind.noun)} seen).`;
}

function details(
  { nearest, causes, compared }: Omit<Explanation, "message">,
  wasCut: boolean,
  trace: string[],
): string[] {
  const firstTitle = wasCut ? `Closest of ${plural(compared, "record")} compared` : "Closest";
  const lines: string[] = [];
  for (const [rank, { summary, conditions }] of nearest.entries()) {
    lines.push(`${rank === 0 ? firstTitle : "Next"}: ${summary}`);
    const width = Math.min(Math.max(...conditions.map((c) => (c.holds ? 0 : c.condition.length))), MAX_COLUMN_WIDTH);
    for (const { condition, holds, actual } of conditions) {
      lines.push(holds ? `  ✓ ${condition}` : `  ✗ ${condition.padEnd(width)}   ${actual}`.trimEnd());
    }
    if (rank === 0) lines.push(...trace);
  }
  return [...lines, ...causes.map(({ message }) => `Likely cause: ${message}`)];
}
