import type { Explanation } from "../../common/api/replies";
import { countRecords } from "../../intake/otlp/read-export";
import type { Condition } from "../condition";
import type { Search } from "../search";
import { clip } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import { findCauses } from "./causes";
import { describe } from "./describe";
import { Jury } from "./jury";
import { findNearest } from "./nearest";

/** Conditions past this many are judged together, as one. */
const MAX_CONDITIONS = 16;
const MAX_COLUMN_WIDTH = 48;

/** Why a finished search came up short. Undefined if it did not. */
export async function explain(search: Search): Promise<Explanation | undefined> {
  const { store, query, caller, matched, seen } = search;
  if (query.take === Infinity ? matched > 0 : matched === query.take) return undefined;
  const conditions = separate(query.conditions);
  const cached = store.snapshot(query.signal.name, caller.namespace).filter((batch) => search.hasRead(batch));
  const { compared, nearest } = await findNearest(new Jury(query.signal.name, conditions, search.families), cached);
  const facts = {
    seen,
    matched,
    compared,
    nearest: nearest.map(({ summary, conditions: verdicts }) => ({ summary, conditions: verdicts })),
    causes: [...(nearest[0]?.causes ?? []), ...findCauses(search)],
  };
  const wasCut = compared < countRecords(cached);
  return { message: [headline(search, conditions), ...details(facts, wasCut)].join("\n"), ...facts };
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

function headline({ query: { signal, take, durationMs }, matched, seen }: Search, conditions: Condition[]): string {
  const found = matched === 0 ? `No ${signal.noun}` : `Only ${matched} of ${plural(take, signal.noun)}`;
  const sought =
    conditions.length === 0 ? "arrived" : `matched ${clip(conditions.map((c) => describe(c)).join(" "), 500)}`;
  const wait = durationMs === 0 ? "" : ` within ${formatDuration(durationMs)}`;
  return `${found} ${sought}${wait} (${plural(seen, signal.noun)} seen).`;
}

function details({ nearest, causes, compared }: Omit<Explanation, "message">, wasCut: boolean): string[] {
  const lines: string[] = [];
  for (const [rank, { summary, conditions }] of nearest.entries()) {
    lines.push(
      `${rank > 0 ? "Next" : wasCut ? `Closest of ${plural(compared, "record")} compared` : "Closest"}: ${summary}`,
    );
    const width = Math.min(Math.max(...conditions.map((c) => (c.holds ? 0 : c.condition.length))), MAX_COLUMN_WIDTH);
    for (const { condition, holds, actual } of conditions) {
      lines.push(holds ? `  ✓ ${condition}` : `  ✗ ${condition.padEnd(width)}   ${actual}`.trimEnd());
    }
  }
  return [...lines, ...causes.map(({ message }) => `Likely cause: ${message}`)];
}
