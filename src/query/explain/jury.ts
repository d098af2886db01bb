import type { Cause, Verdict } from "../../common/api/replies";
import type { SignalName } from "../../common/api/signals";
import type { Condition, Related } from "../condition";
import type { FamilyMatcher } from "../family-matcher";
import type { Hit } from "../matcher";
import { predicateOf, Probe } from "../predicate";
import { clip } from "../../common/text/quote";
import { describe } from "./describe";
import { type Observation, Observer } from "./observe";
import { summarize } from "./summary";

const MAX_RELATIVES = 3;

export interface Scored extends Hit {
  /** For each condition, whether it holds. */
  held: boolean[];
  /** Higher is nearer. */
  score: number;
}

export interface Candidate {
  summary: string;
  conditions: Verdict[];
  causes: Cause[];
}

/** Judges single records against each of a query's conditions in turn. */
export class Jury {
  constructor(
    readonly signal: SignalName,
    readonly conditions: Condition[],
    private readonly families: FamilyMatcher | undefined,
  ) {}

  /** People put first the condition that says which record they mean, so it breaks ties. */
  score(hit: Hit): Scored {
    const probe = this.probeFor(hit);
    const held = this.conditions.map((condition) => probe.test(predicateOf(condition), hit.index));
    return { ...hit, held, score: held.filter(Boolean).length + (held[0] ? 0.25 : 0) };
  }

  judge(scored: Scored): Candidate {
    const causes: Cause[] = [];
    const conditions = this.conditions.map((condition, i): Verdict => {
      const observations = scored.held[i] ? [] : this.observe(condition, scored, "");
      const cause = observations.find((observation) => observation.cause !== undefined)?.cause;
      if (cause !== undefined) causes.push(cause);
      const text = describe(condition);
      return { condition: text, holds: scored.held[i], actual: phrase(observations, text) };
    });
    return { summary: summarize(this.signal, scored), conditions, causes };
  }

  private observe(condition: Condition, hit: Hit, subject: string, depth = 0): Observation[] {
    const { searchable } = hit.batch;
    const observer = new Observer(this.probeFor(hit), (related) => this.observeRelatives(related, hit, depth));
    return observer.observe(condition, [searchable.start(hit.index), searchable.end(hit.index)], subject);
  }

  private observeRelatives({ relation, member }: Related, hit: Hit, depth: number): Observation[] {
    const span = this.families?.lookUp(hit);
    const relatives = [...(span?.family.relativesOf(span, relation) ?? [])];
    if (depth > 1) return [{ subject: relation, actual: "not as described" }];
    if (relatives.length === 0) {
      const awaited = span?.parentId !== undefined && (relation === "parent" || relation === "ancestor");
      return [
        { subject: relation, actual: awaited ? "missing (the parent has not arrived)" : "missing", isMissing: true },
      ];
    }
    return relatives.slice(0, MAX_RELATIVES).flatMap((relative) => this.observe(member, relative, relation, depth + 1));
  }

  private probeFor(hit: Hit): Probe {
    const span = this.families?.lookUp(hit);
    return span?.family.probe(span) ?? Object.assign(new Probe(hit.batch.searchable), { index: hit.index });
  }
}

/** "it is 500", or with the subjects named where the condition has more than one. */
function phrase(observations: Observation[], condition: string): string {
  const bySubject = new Map<string, Set<string>>();
  for (const { subject, actual } of observations)
    bySubject.set(subject, (bySubject.get(subject) ?? new Set()).add(actual));
  const isSimple = bySubject.size === 1 && !/ [\w.]+[=~<>!]/.test(condition);
  const parts = [...bySubject].map(([subject, actuals]) => {
    const isNamed = isSimple && (condition.startsWith(subject) || /^(service|severity)\b/.test(condition));
    return `${isNamed ? "it" : subject} is ${[...actuals].slice(0, 3).join(" or ")}`;
  });
  return clip(parts.join("; "), 300);
}
