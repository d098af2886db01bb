import type { KindName } from "../../common/api/kinds";
import type { Cause, ConditionOutcome } from "../../common/api/replies";
import { clip } from "../../common/text/quote";
import type { Hit } from "../../store/batch";
import type { Condition, Related } from "../condition";
import { predicateOf, RecordCursor } from "../predicate";
import type { RelativesMatcher } from "../relatives";
import { describe } from "./describe";
import { ConditionObserver, type Observation } from "./observe";
import { dataOf } from "./points";
import { summarizeRecord } from "./record-summary";

const MAX_RELATIVES = 3;
/** How many different values of one subject are shown. */
const MAX_ACTUALS = 3;
/** This breaks ties only: it is less than the half point that a condition gets for failing by a typing mistake. */
const FIRST_CONDITION_BONUS = 0.25;

const DELTAS: Cause = {
  kind: "deltas",
  message:
    "These points are deltas: each holds only what was added since the export before. Ask for their total with metrics.value(), or /query/v1/metrics/series.",
};

export interface Scored extends Hit {
  /** For each condition, whether it holds. */
  held: boolean[];
  /** Higher is nearer. */
  score: number;
}

export interface Candidate {
  hit: Hit;
  summary: string;
  conditions: ConditionOutcome[];
  causes: Cause[];
}

/** Judges single records against each of a query's conditions in turn. */
export class ConditionComparer {
  constructor(
    readonly kind: KindName,
    readonly conditions: Condition[],
    private readonly relatives: RelativesMatcher | undefined,
  ) {}

  /** People put first the condition that says which record they mean, so it breaks ties. */
  score(hit: Hit): Scored {
    const cursor = this.cursorFor(hit);
    const held = this.conditions.map((condition) => cursor.test(predicateOf(condition), hit.index));
    return { ...hit, held, score: held.filter(Boolean).length + (held[0] ? FIRST_CONDITION_BONUS : 0) };
  }

  judge(scored: Scored): Candidate {
    const causes: Cause[] = [];
    const conditions = this.conditions.map((condition, i): ConditionOutcome => {
      const observations = scored.held[i] ? [] : this.observe(condition, scored, "");
      const cause = observations.find((observation) => observation.cause !== undefined)?.cause;
      if (cause !== undefined) causes.push(cause);
      else if (observations.some(isOfAmount) && !scored.batch.isView && dataOf(scored)?.isDelta) causes.push(DELTAS);
      const text = describe(condition);
      return { condition: text, holds: scored.held[i], actual: phrase(observations, text) };
    });
    return { hit: scored, summary: summarizeRecord(this.kind, scored), conditions, causes };
  }

  private observe(condition: Condition, hit: Hit, subject: string, depth = 0): Observation[] {
    const { searchable } = hit.batch;
    const observer = new ConditionObserver(this.cursorFor(hit), (related) =>
      this.observeRelatives(related, hit, depth),
    );
    return observer.observe(condition, [searchable.start(hit.index), searchable.end(hit.index)], subject);
  }

  private observeRelatives({ relation, member }: Related, hit: Hit, depth: number): Observation[] {
    const relatives = this.relatives?.relativesOf(hit, relation, MAX_RELATIVES) ?? [];
    if (depth > 1) return [{ subject: relation, actual: "not as described" }];
    if (relatives.length === 0) {
      const awaited = this.relatives?.hasParentId(hit) && (relation === "parent" || relation === "ancestor");
      return [
        { subject: relation, actual: awaited ? "missing (the parent has not arrived)" : "missing", isMissing: true },
      ];
    }
    return relatives.flatMap((relative) => this.observe(member, relative, relation, depth + 1));
  }

  private cursorFor(hit: Hit): RecordCursor {
    return (
      this.relatives?.cursorFor(hit) ?? Object.assign(new RecordCursor(hit.batch.searchable), { index: hit.index })
    );
  }
}

function isOfAmount({ point, subject }: Observation): boolean {
  return point !== undefined && !subject.startsWith("exemplar");
}

/** Words the observations as "it is 500", or names each subject if the condition has more than one. */
function phrase(observations: Observation[], condition: string): string {
  const bySubject = new Map<string, Set<string>>();
  for (const { subject, actual, point = "{}" } of observations)
    bySubject.set(
      subject,
      (bySubject.get(subject) ?? new Set()).add(point === "{}" ? actual : `${actual} at ${point}`),
    );
  const standingAlone = new Set(observations.filter(({ standsAlone }) => standsAlone).map(({ subject }) => subject));
  const isSimple = bySubject.size === 1 && !/ [\w.]+[=~<>!]/.test(condition);
  const parts = [...bySubject].map(([subject, actuals]) => {
    if (standingAlone.has(subject)) return [...actuals].slice(0, MAX_ACTUALS).join(", or ");
    const isNamed = isSimple && (condition.startsWith(subject) || /^(service|severity)\b/.test(condition));
    return `${isNamed ? "it" : subject} is ${[...actuals].slice(0, MAX_ACTUALS).join(" or ")}`;
  });
  return clip(parts.join("; "), standingAlone.size > 0 ? 2000 : 300);
}
