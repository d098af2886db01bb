import { METRIC_TYPES, SEVERITIES, SPAN_KINDS, SPAN_STATUSES } from "../api/plain";
import type { SignalName } from "../api/signals";
import { INT64 } from "../text/decimal";
import { suggest } from "../text/nearest";
import { parseDurationNanos } from "../text/units";
import { asksPresence, type Clause, faultIn, type FilterJson, isOrdered, isPattern, type Operator } from "./clause";
import { allOf, anyOf, integerProperty, property, valueProperty } from "./properties";

/** Makes the Where that a clause on one field stands for. */
type Build = (clause: Clause) => FilterJson;
type Place = (property: FilterJson) => FilterJson;

/** By the field's name; `attr.` stands for `attr.K`. The fields of a metric's data points are in `points.ts`. */
export const FIELDS: Record<SignalName, Record<string, Build>> = {
  spans: {
    name: text(own("name")),
    trace_id: id("traceId", 16),
    span_id: id("spanId", 8),
    parent_span_id: (clause) => (asksPresence(clause) ? root(clause.op === "absent") : id("parentSpanId", 8)(clause)),
    trace_state: text(own("traceState")),
    kind: choice(SPAN_KINDS, own("kind")),
    status: choice(SPAN_STATUSES, (code) => ({ property: { status: { code } } })),
    duration,
    event,
    root: (clause) => root(asksPresence(clause) ? clause.op === "exists" : truthOf(clause)),
    "attr.": entry(own("attributes")),
    ...origin(),
  },
  logs: {
    body: (clause) => ({ property: { body: valueProperty(clause) } }),
    "body.": bodyEntry,
    severity,
    severity_text: text(own("severityText")),
    event_name: text(own("eventName")),
    trace_id: id("traceId", 16),
    span_id: id("spanId", 8),
    "attr.": entry(own("attributes")),
    ...origin(),
  },
  metrics: {
    name: text(own("name")),
    description: text(own("description")),
    unit: text(own("unit")),
    type: choice(METRIC_TYPES, own("type")),
    ...origin(),
  },
  profiles: {
    profile_id: id("profileId", 16),
    sample_type: text(own("sampleType")),
    trace_id: id("traceId", 16),
    "attr.": entry(own("attributes")),
    ...origin(),
  },
};

function origin(): Record<string, Build> {
  const resource = entry((attributes) => ({ resource: { attributes } }));
  return {
    "resource.": resource,
    service: (clause) => resource({ ...clause, key: "service.name" }),
    scope: text((name) => ({ instrumentationScope: { name } })),
  };
}

function own(name: string): Place {
  return (value) => ({ property: { [name]: value } });
}

/** For a field that always has a value, existing means holding more than the default. */
function comparing(clause: Clause): Operator {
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

export function entry(place: Place): Build {
  return (clause) => place({ values: [{ key: clause.key, value: valueProperty(clause) }] });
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

function choice(names: readonly string[], place: Place): Build {
  return (clause) => {
    const op = equality(clause);
    const value = asksPresence(clause) ? 0 : names.indexOf(clause.text.toLowerCase());
    if (value < 0) throw faultIn(clause, `unknown ${clause.field}; ${suggest(clause.text, names)}`);
    return place(property("ENUM", op, value));
  };
}

function root(isRoot: boolean): FilterJson {
  return { property: { root: property("BOOL", "=", isRoot) } };
}

function truthOf(clause: Clause): boolean {
  if (clause.text !== "true" && clause.text !== "false") throw faultIn(clause, "root is true or false");
  return (clause.text === "true") === (equality(clause) === "=");
}

function duration(clause: Clause): FilterJson {
  if (asksPresence(clause)) return { property: { endTimeUnixNano: property("NUMBER", comparing(clause), "0") } };
  const nanos = isPattern(clause.op) ? undefined : parseDurationNanos(clause.text);
  if (nanos === undefined) throw faultIn(clause, "compare a duration with a number and its unit, as in duration>250ms");
  return { property: { durationNano: integerProperty(comparing(clause), String(nanos), INT64) } };
}

function event(clause: Clause): FilterJson {
  if (!asksPresence(clause)) return text((name) => ({ property: { event: { name } } }))(clause);
  const any = { property: { event: { timeUnixNano: property("NUMBER", ">=", "0") } } };
  return clause.op === "exists" ? any : { not: any };
}

/** `body.a.b` is the key "a.b", or the key "b" of the map under "a". */
function bodyEntry(clause: Clause): FilterJson {
  if (clause.op === "absent") return { not: bodyEntry({ ...clause, op: "exists" }) };
  const key = clause.key ?? "";
  const under = (value: FilterJson, step: string): FilterJson => ({ kvlistValue: { values: [{ key: step, value }] } });
  const paths = key.includes(".") ? [[key], key.split(".")] : [[key]];
  return { property: { body: anyOf(paths.map((path) => path.reduceRight(under, valueProperty(clause)))) } };
}

function severity(clause: Clause): FilterJson {
  const is = (op: Operator, value: number): FilterJson => ({
    property: { severityNumber: property("ENUM", op, value) },
  });
  if (asksPresence(clause)) return is(comparing(clause), 0);
  if (isPattern(clause.op)) throw faultIn(clause, "match a regular expression against severity_text instead");
  const [low, high] = severityRange(clause);
  if (clause.op === ">" || clause.op === ">=") return is(clause.op, clause.op === ">" ? high : low);
  // A log without a severity is not less severe than any other.
  if (clause.op === "<" || clause.op === "<=")
    return allOf([is(">", 0), is(clause.op, clause.op === "<" ? low : high)]);
  const within = low === high ? is("=", low) : allOf([is(">=", low), is("<=", high)]);
  return clause.op === "=" ? within : { not: within };
}

/** The severity numbers that a name covers: `warn` is 13 to 16, while `warn2` and `14` are 14 alone. */
export function severityRange(clause: Clause): [low: number, high: number] {
  const [, name = "", step] = /^([a-z]*)(\d*)$/.exec(clause.text.toLowerCase()) ?? [];
  const first = SEVERITIES.findIndex((known) => known === name) * 4 + 1;
  if (name === "" && Number(step) >= 1 && Number(step) <= 24) return [Number(step), Number(step)];
  if (first > 0 && step === "") return [first, first + 3];
  if (first > 0 && /^[1-4]$/.test(step)) return [first + Number(step) - 1, first + Number(step) - 1];
  throw faultIn(clause, `unknown severity; ${suggest(clause.text, SEVERITIES)}`);
}
