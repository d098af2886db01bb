import { Refusal } from "../refusal";
import { clip, printable } from "../text/quote";
import { joinTerms } from "./line";

/** A filter message, or a part of one, as proto3 JSON. */
export type FilterJson = Record<string, unknown>;

export type Operator = "=" | "!=" | "~" | "!~" | ">" | ">=" | "<" | "<=";

export const RELATIONS = ["parent", "child", "ancestor", "descendant"] as const;
export type Relation = (typeof RELATIONS)[number];

/** One condition on one field: what a term says, and what one entry of the client's filter objects says. */
export interface Clause {
  /** How errors and explanations show it. */
  label: string;
  relation?: Relation;
  /** `attr` for `attr.K`, with `K` in `key`. */
  field: string;
  key?: string;
  op: Operator | "exists" | "absent";
  text: string;
  /** A term's text without the curly quotes around it. Those may be an editor's doing, or really part of the value. */
  uncurled?: string;
  /** The client knows its values' types, and gives an AnyValueProperty in place of text to match by meaning. */
  typed?: FilterJson;
}

const IN_CURLY_QUOTES = /^[“”„‘](.+)[”“’]$/s;
const TERM = /^(.*?)(!=|!~|>=|<=|=|~|>|<)(.*)$/s;

export function parseTerm(term: string): Clause {
  const match = TERM.exec(term);
  const negated = term.startsWith("!") && match?.[1] !== "";
  if (match !== null && negated) throw faultIn({ label: term }, 'put "!" before the operator, as in name!=x');
  const [, subject, op, text] = match ?? ["", negated ? term.slice(1) : term, negated ? "absent" : "exists", ""];
  if (subject === "") throw faultIn({ label: term }, "a term begins with a field, as in name=checkout");
  // `attr.code =200` would otherwise look for the key "code ", and find nothing.
  if (subject !== subject.trim()) throw faultIn({ label: term }, "remove the space beside the field's name");
  // An unset shell variable leaves one, and it is found in every string.
  if (isPattern(op as Clause["op"]) && text === "") throw faultIn({ label: term }, "the regular expression is empty");
  const relation = RELATIONS.find((prefix) => subject.startsWith(`${prefix}.`));
  const [field, ...keyParts] = subject.slice(relation === undefined ? 0 : relation.length + 1).split(".");
  const key = keyParts.length > 0 ? keyParts.join(".") : undefined;
  const uncurled = IN_CURLY_QUOTES.exec(text)?.[1];
  const clause = { label: joinTerms([term]), relation, field, key, op: op as Clause["op"], text };
  // A pattern is found anywhere in a text, so without the quotes it still fits one that has them.
  return isPattern(clause.op) ? { ...clause, text: uncurled ?? text } : { ...clause, uncurled };
}

/** A term on `total` is about all the series that match, and so compiles to no filter. */
export function isTermOnTotal(term: string): boolean {
  return /^!?total($|[!=~<>])/.test(term);
}

export function asksPresence({ op }: Clause): boolean {
  return op === "exists" || op === "absent";
}

export function isOrdered(op: Clause["op"]): boolean {
  return op.startsWith("<") || op.startsWith(">");
}

export function isPattern(op: Clause["op"]): boolean {
  return op.endsWith("~");
}

export function labelsOf(members: { label?: unknown }[]): string {
  return members.map(({ label }) => label).join(" ");
}

export function faultIn({ label }: Pick<Clause, "label">, problem: string): Refusal {
  const advice = /[“”„‘’]/.test(label) ? " It has a curly quote, where a straight one may be meant." : "";
  return new Refusal(
    "invalid",
    `${printable(clip(label, 200)) || "An empty term"}: ${problem}${problem.endsWith("?") ? "" : "."}${advice}`,
    { field: label },
  );
}
