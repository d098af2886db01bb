import { suggest } from "../text/nearest";
import { escapePattern } from "../text/regex-and-glob";
import { asksPresence, type Clause, faultIn, type FilterJson, isOrdered, isPattern, type Operator } from "./clause";
import { allOf, property, valueProperty } from "./properties";

/** Makes the filter that a clause on one field stands for. */
export type FilterBuilder = (clause: Clause) => FilterJson;

/** Puts a property where it belongs in a filter message. */
export type PlaceProperty = (property: FilterJson) => FilterJson;

/** Places a property on the record's own field of this name. */
export function ownField(name: string): PlaceProperty {
  return (value) => ({ property: { [name]: value } });
}

/**
 * The operator to compare with. For a field that always has a value, "exists" means that it differs from the default.
 */
export function operatorOf(clause: Clause): Operator {
  if (clause.op === "exists") return "!=";
  return clause.op === "absent" ? "=" : clause.op;
}

function equality(clause: Clause): Operator {
  if (isOrdered(clause.op) || isPattern(clause.op)) throw faultIn(clause, `${clause.field} takes only = and !=`);
  return operatorOf(clause);
}

export function text(place: PlaceProperty): FilterBuilder {
  return (clause) => {
    if (isOrdered(clause.op)) throw faultIn(clause, `${clause.field} is text, and takes only =, !=, ~ and !~`);
    if (clause.uncurled === undefined) return place(property("STRING", operatorOf(clause), clause.text));
    const either = `^(?:${escapePattern(clause.text)}|${escapePattern(clause.uncurled)})$`;
    return place(property("STRING", clause.op === "=" ? "~" : "!~", either));
  };
}

/**
 * Builds the filter on one entry of a map, such as an attribute. The key `*` stands for any key. `a.b` is the key of
 * that name, or the key `b` in the map under `a`.
 */
export function entry(place: PlaceProperty): FilterBuilder {
  return (clause) => {
    return place({ values: [{ ...keySelector(clause.key ?? ""), value: valueProperty(clause) }] });
  };
}

function keySelector(key: string): FilterJson {
  if (key === "*") return { anyKey: true };
  return key.includes(".") ? { key, nested: true } : { key };
}

/**
 * Builds the filter on an id. An id that is cut off or empty, as an unset shell variable leaves it, is refused: it
 * would match nothing, and so let a test of absence pass.
 */
export function id(name: string, bytes: number, place = ownField(name)): FilterBuilder {
  const hex = new RegExp(`^[\\da-f]{${bytes * 2}}$`, "i");
  const base64 = new RegExp(`^[\\w+/-]{${Math.ceil((bytes * 4) / 3)}}=+$`);
  return (clause) => {
    const is = (op: Operator, compare: string): FilterJson => place(property("BYTE_STRING", op, compare));
    if (asksPresence(clause)) {
      const exists = allOf([is("!=", ""), is("!=", "00".repeat(bytes))]);
      return clause.op === "exists" ? exists : { not: exists };
    }
    const op = equality(clause);
    if (hex.test(clause.text) || base64.test(clause.text)) return is(op, clause.text);
    const rule = `${clause.field} takes ${bytes * 2} hex digits, or the same id in base64`;
    if (clause.text !== "") throw faultIn(clause, rule);
    throw faultIn(clause, `the id is empty; ${rule}. To ask that there be none, write !${clause.field} or absent()`);
  };
}

export function choice(names: readonly string[], place: PlaceProperty): FilterBuilder {
  return (clause) => {
    const op = equality(clause);
    const value = asksPresence(clause) ? 0 : names.indexOf(clause.text.toLowerCase());
    if (value < 0) throw faultIn(clause, `unknown ${clause.field}; ${suggest(clause.text, names)}`);
    return place(property("ENUM", op, value));
  };
}

/** A field that is true or false. */
export function flag(place: PlaceProperty): FilterBuilder {
  return (clause) => place(property("BOOL", "=", asksTrue(clause)));
}

/** A name for a whole filter, which is true or false of a record. */
export function shorthand(filter: FilterJson): FilterBuilder {
  return (clause) => (asksTrue(clause) ? filter : { not: filter });
}

/** Written bare, a field is asked to be true. */
function asksTrue(clause: Clause): boolean {
  if (asksPresence(clause)) return clause.op === "exists";
  if (clause.text !== "true" && clause.text !== "false") throw faultIn(clause, `${clause.field} is true or false`);
  return (clause.text === "true") === (equality(clause) === "=");
}

/** `keys=a,b`: the attributes have exactly these keys. `!keys` asks that there be none. */
export function keySet(place: PlaceProperty): FilterBuilder {
  return (clause) => {
    const filter = place(clause.typed ?? { keys: asksPresence(clause) ? [] : keysIn(clause) });
    return equality(clause) === "=" ? filter : { not: filter };
  };
}

function keysIn(clause: Clause): string[] {
  const keys = (clause.uncurled ?? clause.text).split(",").map((key) => key.trim());
  if (keys.includes("")) throw faultIn(clause, "a key is empty. To ask that there be no attributes, write !keys");
  return keys;
}
