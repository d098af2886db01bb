import { fieldOf } from "../codec/wire/layout";
import { SIGNALS } from "../intake/otlp/signals";
import { type Condition, membersOf } from "./condition";
import { numberTest } from "./value-tests";

const PARENT_ID = fieldOf(SIGNALS.spans.searchable, "parent_span_id");

/** In a capture, the children of the injected parent are the roots. Else `root status=error` could never be found. */
export function withInjectedRoot(condition: Condition, parentId: Buffer): Condition {
  const inner = (member: Condition): Condition => withInjectedRoot(member, parentId);
  // What is left as it is need not be compiled again.
  if (!mentionsRoot(condition)) return condition;
  if ("members" in condition) return { ...condition, members: condition.members.map(inner) };
  if ("member" in condition) return { ...condition, member: inner(condition.member) };
  if (condition.kind !== "derived" || condition.name !== "root") return condition;
  const wantsRoot = numberTest(condition.comparison)(1);
  const injected: Condition = {
    kind: "compare",
    field: PARENT_ID,
    comparison: { type: "bytes", op: wantsRoot ? "=" : "!=", value: parentId },
  };
  return {
    kind: wantsRoot ? "or" : "and",
    members: [condition, injected],
    label: condition.label ?? `root=${wantsRoot}`,
  };
}

function mentionsRoot(condition: Condition): boolean {
  return (condition.kind === "derived" && condition.name === "root") || membersOf(condition).some(mentionsRoot);
}
