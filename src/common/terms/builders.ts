import { suggest } from "../text/nearest";
import { asksPresence, type Clause, faultIn, type FilterJson, isOrdered, isPattern, type Operator } from "./clause";
import { allOf, property, valueProperty } from "./properties";

/** Makes the filter that a clause on one field stands for. */
export type Build = (clause: Clause) => FilterJson;

/** Puts a property where it belongs in a filter message. */
export type Place = (property: FilterJson) => FilterJson;

export function own(name: string): Place {
  return (value) => ({ property: { [name]: value } });
}

/** For a field that always has a value, existing means holding more than the default. */
export function comparing(clause: Clause): Operator {
  return clause.op === "exists" ? "!=" : clause.op === "absent" ? "=" : clause.op;
}

function equality(clause: Clause): Operator {
  if (isOrdered(clause.op) || isPattern(clause.op)) throw faultIn(clause, `${clause.field} takes only = and !=`);
  return comparing(clause);
}

export function text(place: Place): Build {
  return (clause) => {
    if (isOrdered(clause.op)) throw faultIn(clause, `${clause.field} is text, and takes only =, !=, ~ and !~`);
    return place(property("STRING", comparing(clause), clause.text));
  };
}

/** `*` is any key, and `a.b` is that key, or `b` in the map under `a`. */
export function entry(place: Place): Build {
  return (clause) => {
    const { key = "" } = clause;
    const reach = key === "*" ? { anyKey: true } : key.includes(".") ? { key, nested: true } : { key };
    return place({ values: [{ ...reach, value: valueProperty(clause) }] });
  };
}

/** A cut-off id would match nothing, and so let a test of absence pass. So would an unset shell variable. */
export function id(name: string, bytes: number, place = own(name)): Build {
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

export function choice(names: readonly string[], place: Place): Build {
  return (clause) => {
    const op = equality(clause);
    const value = asksPresence(clause) ? 0 : names.indexOf(clause.text.toLowerCase());
    if (value < 0) throw faultIn(clause, `unknown ${clause.field}; ${suggest(clause.text, names)}`);
    return place(property("ENUM", op, value));
  };
}

/** A field that is true or false. Written bare, it is asked to be true. */
export function flag(place: Place): Build {
  return (clause) => {
    if (asksPresence(clause)) return place(property("BOOL", "=", clause.op === "exists"));
    if (clause.text !== "true" && clause.text !== "false") throw faultIn(clause, `${clause.field} is true or false`);
    return place(property("BOOL", "=", (clause.text === "true") === (equality(clause) === "=")));
  };
}
