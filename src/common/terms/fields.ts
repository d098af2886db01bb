import { SAMPLE_RATE_KEY } from "../api/kinds";
import { METRIC_TYPES, NUMBERS_PER_SEVERITY, SEVERITIES, SPAN_KINDS, SPAN_STATUSES, TEMPORALITIES } from "../api/plain";
import type { SignalName } from "../api/signals";
import { INT64, parseDouble, parseInteger, UINT64 } from "../text/decimal";
import { suggest } from "../text/nearest";
import { severityNamed } from "../text/severity";
import { parseDurationNanos } from "../text/units";
import { choice, entry, type FilterBuilder, flag, id, keySet, operatorOf, ownField, shorthand, text } from "./builders";
import { asksPresence, type Clause, faultIn, type FilterJson, isOrdered, isPattern, type Operator } from "./clause";
import { allOf, anyOf, integerProperty, numberIn, property, valueProperty } from "./properties";

const resource = entry((attributes) => ({ resource: { attributes } }));
const root = flag(ownField("root"));
const parentId = id("parentSpanId", 8);
const attribute = entry(ownField("attributes"));
const keys = keySet(ownField("attributeKeys"));
const scopeVersion = text((version) => ({ instrumentationScope: { version } }));

const SPAN_ERROR = anyOf([
  { property: { status: { code: property("ENUM", "=", SPAN_STATUSES.indexOf("error")) } } },
  { property: { event: { name: property("STRING", "=", "exception") } } },
]);
const LOG_ERROR = { property: { severity: property("ENUM", ">=", severityNamed("error")) } };

const FIELDS_OF_EVERY_SIGNAL: Record<string, FilterBuilder> = {
  "resource.": resource,
  service: (clause) => resource({ ...clause, key: "service.name" }),
  scope: text((name) => ({ instrumentationScope: { name } })),
  "scope.": (clause) => {
    if (clause.key !== "version") throw faultIn(clause, "write scope for the scope's name, or scope.version");
    return scopeVersion(clause);
  },
  any,
};

/**
 * By the field's name; `attr.` stands for `attr.K`. What describes one data point is in `points.ts`, and what
 * describes one event or link in `parts.ts`.
 */
export const FIELDS: Record<SignalName, Record<string, FilterBuilder>> = {
  spans: {
    name: text(ownField("name")),
    trace_id: id("traceId", 16),
    span_id: id("spanId", 8),
    parent_span_id: (clause) =>
      asksPresence(clause) ? root({ ...clause, op: clause.op === "absent" ? "exists" : "absent" }) : parentId(clause),
    trace_state: text(ownField("traceState")),
    kind: choice(SPAN_KINDS, ownField("kind")),
    status: choice(SPAN_STATUSES, (code) => ({ property: { status: { code } } })),
    status_message: text((message) => ({ property: { status: { message } } })),
    duration,
    event,
    link,
    root,
    error: shorthand(SPAN_ERROR),
    dropped,
    sample_rate: sampleRate,
    keys,
    "attr.": attribute,
    ...FIELDS_OF_EVERY_SIGNAL,
  },
  logs: {
    body: (clause) => ({ property: { body: valueProperty(clause) } }),
    "body.": bodyEntry,
    severity,
    severity_text: text(ownField("severityText")),
    event_name: text(ownField("eventName")),
    trace_id: id("traceId", 16),
    span_id: id("spanId", 8),
    error: shorthand(LOG_ERROR),
    dropped,
    sample_rate: sampleRate,
    keys,
    "attr.": attribute,
    ...FIELDS_OF_EVERY_SIGNAL,
  },
  metrics: {
    name: text(ownField("name")),
    description: text(ownField("description")),
    unit: text(ownField("unit")),
    type: choice(METRIC_TYPES, ownField("type")),
    temporality,
    monotonic: flag((isMonotonic) => ({ property: { sum: { isMonotonic } } })),
    ...FIELDS_OF_EVERY_SIGNAL,
  },
  profiles: {
    profile_id: id("profileId", 16),
    sample_type: text(ownField("sampleType")),
    trace_id: id("traceId", 16),
    keys,
    "attr.": attribute,
    ...FIELDS_OF_EVERY_SIGNAL,
  },
};

/**
 * Looks for a text anywhere in a record. `any!=x` means that nothing in the record equals x, since every record holds
 * something that does not.
 */
function any(clause: Clause): FilterJson {
  if (asksPresence(clause) || isOrdered(clause.op)) throw faultIn(clause, "any takes =, !=, ~ and !~, as in any~text");
  const is = (op: Operator, compare: string): FilterJson => ({ any: property("STRING", op, compare) });
  const number =
    parseDouble(clause.text) === undefined ? undefined : (parseInteger(clause.text) ?? Number(clause.text));
  const spellings = new Set([clause.text, clause.uncurled ?? String(number ?? clause.text)]);
  const found = isPattern(clause.op) ? is("~", clause.text) : anyOf([...spellings].map((spelt) => is("=", spelt)));
  return clause.op.startsWith("!") ? { not: found } : found;
}

function duration(clause: Clause): FilterJson {
  if (asksPresence(clause)) return { property: { endTimeUnixNano: property("NUMBER", operatorOf(clause), "0") } };
  const nanos = isPattern(clause.op) ? undefined : parseDurationNanos(clause.text);
  if (nanos === undefined) throw faultIn(clause, "compare a duration with a number and its unit, as in duration>250ms");
  return { property: { durationNano: integerProperty(operatorOf(clause), String(nanos), INT64) } };
}

function dropped(clause: Clause): FilterJson {
  const number = asksPresence(clause) ? "0" : numberIn(clause);
  return { property: { dropped: integerProperty(operatorOf(clause), number, UINT64) } };
}

function sampleRate(clause: Clause): FilterJson {
  return attribute({ ...clause, key: SAMPLE_RATE_KEY, text: asksPresence(clause) ? "" : numberIn(clause) });
}

function event(clause: Clause): FilterJson {
  return asksPresence(clause) ? hasPart(clause) : text((name) => ({ property: { event: { name } } }))(clause);
}

function link(clause: Clause): FilterJson {
  if (asksPresence(clause)) return hasPart(clause);
  throw faultIn(clause, "a link has link.trace_id, link.span_id and link.attr.K");
}

function hasPart({ field, op }: Clause): FilterJson {
  // Every event and link meets this condition, so the filter holds if the span has one at all.
  const some = { property: { [field]: { droppedAttributesCount: property("NUMBER", ">=", 0) } } };
  return op === "exists" ? some : { not: some };
}

function bodyEntry(clause: Clause): FilterJson {
  if (clause.op === "absent") return { not: bodyEntry({ ...clause, op: "exists" }) };
  return entry((kvlistValue) => ({ property: { body: { kvlistValue } } }))(clause);
}

function temporality(clause: Clause): FilterJson {
  if (clause.op === "absent") return { not: temporality({ ...clause, op: "exists" }) };
  const types = ["sum", "histogram", "exponentialHistogram"];
  return choice(TEMPORALITIES, (aggregationTemporality) =>
    anyOf(types.map((type) => ({ property: { [type]: { aggregationTemporality } } }))),
  )(clause);
}

function severity(clause: Clause): FilterJson {
  const is = (op: Operator, value: number): FilterJson => ({ property: { severity: property("ENUM", op, value) } });
  if (asksPresence(clause)) return is(operatorOf(clause), 0);
  if (isPattern(clause.op)) throw faultIn(clause, "match a regular expression against severity_text instead");
  const [low, high] = severityRange(clause);
  if (clause.op === ">" || clause.op === ">=") return is(clause.op, clause.op === ">" ? high : low);
  // A log without a severity is not less severe than any other.
  if (clause.op === "<" || clause.op === "<=")
    return allOf([is(">", 0), is(clause.op, clause.op === "<" ? low : high)]);
  const within = low === high ? is("=", low) : allOf([is(">=", low), is("<=", high)]);
  return clause.op === "=" ? within : { not: within };
}

/** The severity numbers that a name covers: `warn` and `Warning` are 13 to 16, while `warn2` and `14` are 14 alone. */
function severityRange(clause: Clause): [low: number, high: number] {
  const [, name = "", digits] = /^([a-z]*)(\d*)$/.exec(clause.text.toLowerCase()) ?? [];
  const step = Number(digits);
  if (name === "" && step >= 1 && step <= SEVERITIES.length * NUMBERS_PER_SEVERITY) return [step, step];

  const first = severityNamed(name);
  // Some libraries' levels, such as Java's FINE, stand for one number in the middle of a range.
  const beginsRange = first % NUMBERS_PER_SEVERITY === 1;
  if (first > 0 && digits === "") return [first, beginsRange ? first + NUMBERS_PER_SEVERITY - 1 : first];
  if (beginsRange && /^[1-4]$/.test(digits)) return [first + step - 1, first + step - 1];
  throw faultIn(clause, `unknown severity; ${suggest(clause.text, SEVERITIES)}`);
}
