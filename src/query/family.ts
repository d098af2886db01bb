import type { Relation } from "../common/terms/clause";
import type { Condition, Related } from "./condition";
import type { Hit } from "./matcher";
import { predicateOf, Probe } from "./predicate";

export interface Member extends Hit {
  readonly id: string;
  /** Undefined for a root. */
  readonly parentId: string | undefined;
  wasReturned: boolean;
}

/** The spans of one trace that a query has seen. They may come in any order, repeat an id, or form a cycle. */
export class Family {
  members: Member[] = [];
  /** For each condition on relatives, the members that it holds for. Good until the members change. */
  private verdicts: Map<Related, Set<Member>> | undefined;

  add(member: Member): void {
    this.members.push(member);
    this.verdicts = undefined;
  }

  retain(keep: (member: Member) => boolean): void {
    if (this.members.every(keep)) return;
    this.members = this.members.filter(keep);
    this.verdicts = undefined;
  }

  satisfies(member: Member, condition: Condition): boolean {
    return this.probe(member).test(predicateOf(condition), member.index);
  }

  probe(member: Member): Probe {
    const probe = new Probe(member.batch.searchable);
    probe.index = member.index;
    probe.hasRelative = (related): boolean => this.having(related).has(member);
    return probe;
  }

  relativesOf(member: Member, relation: Relation): Set<Member> {
    return this.walk([member], relation === "child" || relation === "descendant", isTransitive(relation));
  }

  /** Walks once from all the fitting relatives, so the cost is linear in the trace, not in spans times depth. */
  private having(related: Related): Set<Member> {
    const known = this.verdicts?.get(related);
    if (known !== undefined) return known;
    const { relation, member: condition } = related;
    const fitting = this.members.filter((member) => this.satisfies(member, condition));
    const found = this.walk(fitting, relation === "parent" || relation === "ancestor", isTransitive(relation));
    (this.verdicts ??= new Map()).set(related, found);
    return found;
  }

  private walk(from: Member[], downwards: boolean, transitive: boolean): Set<Member> {
    const reached = new Set<Member>();
    if (from.length === 0) return reached;
    const unvisited = new Map<string | undefined, Member[]>();
    for (const member of this.members) {
      const key = downwards ? member.parentId : member.id;
      if (unvisited.get(key)?.push(member) === undefined) unvisited.set(key, [member]);
    }
    const queue = [...from];
    for (const member of queue) {
      const key = downwards ? member.id : member.parentId;
      for (const next of unvisited.get(key) ?? []) {
        reached.add(next);
        if (transitive) queue.push(next);
      }
      unvisited.delete(key);
    }
    return reached;
  }
}

function isTransitive(relation: Relation): boolean {
  return relation === "ancestor" || relation === "descendant";
}
