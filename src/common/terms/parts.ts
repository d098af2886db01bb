import { entry, type FilterBuilder, id, text } from "./builders";
import { asksPresence, type Clause, faultIn, type FilterJson } from "./clause";
import { allOf } from "./properties";

export const PARTS = ["event", "link"] as const;
/** A span has events and links, and a data point has exemplars. */
export type Part = (typeof PARTS)[number] | "exemplar";

const attributes = entry((list) => ({ attributes: list }));

const IDS = {
  trace_id: id("traceId", 16, (traceId) => ({ traceId })),
  span_id: id("spanId", 8, (spanId) => ({ spanId })),
};

/** What can be said of one such part. */
const PART_FIELDS: Record<Part, Record<string, FilterBuilder>> = {
  event: { name: text((name) => ({ name })), attr: attributes },
  link: { ...IDS, attr: attributes },
  exemplar: { ...IDS, attr: entry((filteredAttributes) => ({ filteredAttributes })) },
};

/** The Where that holds if one event, or one link, fits all the clauses. Their fields are the part's own. */
export function partFilter(part: Part, clauses: Clause[]): FilterJson {
  return { property: somePart(part, clauses) };
}

/** The same, as a filter on the span or the data point that has the part. */
export function somePart(part: Part, clauses: Clause[]): FilterJson {
  return { [part]: allOf(clauses.map((clause) => PART_FIELDS[part][clause.field](clause))) };
}

/** The terms that describe one such part together. Without an `event.` term, `event=a event=b` asks for two events. */
export function termsOfPart(part: Part, clauses: Clause[]): Clause[] {
  const about = clauses.filter(
    (clause) => clause.field === part && (clause.key !== undefined || !asksPresence(clause)),
  );
  return about.some(({ key }) => key !== undefined) ? about : [];
}

/** `event.attr.k=1` as the clause `attr.k=1`, and so on. */
export function insidePart(part: Part, terms: Clause[]): Clause[] {
  const clauses = terms.map((clause) => {
    const [field, ...steps] = (clause.key ?? "name").split(".");
    const key = steps.join(".");
    if (Object.hasOwn(PART_FIELDS[part], field) && (field === "attr") === (key !== ""))
      return { ...clause, field, key };
    const known = Object.keys(PART_FIELDS[part]).map((name) => `${part}.${name === "attr" ? "attr.K" : name}`);
    throw faultIn(clause, `there is no such field; expected one of ${known.join(", ")}`);
  });
  const names = clauses.filter(({ field, op }) => field === "name" && op === "=");
  const other = names.find((name) => name.text !== names[0].text);
  if (other !== undefined) throw faultIn(other, "these terms describe one event, which cannot have two names");
  return clauses;
}
