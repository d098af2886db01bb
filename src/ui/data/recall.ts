import { RE2JS } from "re2js";
import type { PlainDataPoint, PlainLog, PlainMetric, PlainOrigin, PlainSpan, PlainValue } from "../../common/api/plain";
import { asksPresence, type Clause, parseTerm, type Relation, RELATIONS } from "../../common/terms/clause";
import { severityRange } from "../../common/terms/fields";
import { parseDouble, parseInteger } from "../../common/text/decimal";
import { parseDurationNanos } from "../../common/text/units";
import type { ShownSignal } from "./shelf";

type Item = PlainOrigin & Partial<PlainSpan & PlainLog & PlainMetric>;
type Test = (item: Item) => boolean;
type Value = PlainValue | undefined;

const POINT_FIELDS = ["attr", "value", "count", "sum"];
/** For a field that is always there, what counts as not existing. */
const DEFAULTS: Value[] = ["", "unspecified", "unset"];

/**
 * Applies valid terms to records in the plain form, for those that the page still shows and the server no longer
 * has. A test holds it to the server's answers. `all` is where relatives are looked for.
 */
export function recall(signal: ShownSignal, terms: string[], all: readonly Item[]): Test {
  const clauses = terms.map(parseTerm);
  const ofPoint = clauses.filter(({ field }) => signal === "metrics" && POINT_FIELDS.includes(field));
  const having = (relation?: Relation): Test[] =>
    clauses.filter((clause) => clause.relation === relation && !ofPoint.includes(clause)).map(fieldTest);
  const tests = having(undefined);
  if (ofPoint.length > 0) {
    const pointTests = ofPoint.map(pointTest);
    tests.push(({ dataPoints = [] }) => dataPoints.some((point) => pointTests.every((test) => test(point))));
  }
  for (const relation of RELATIONS) {
    const wanted = having(relation);
    if (wanted.length > 0) tests.push(relativeTest(relation, all, (span) => wanted.every((test) => test(span))));
  }
  return (item) => tests.every((test) => test(item));
}

function relativeTest(relation: Relation, all: readonly Item[], fits: Test): Test {
  const own = (span: Item): string => `${span.traceId} ${span.spanId}`;
  const parent = (span: Item): string => `${span.traceId} ${span.parentSpanId}`;
  const [from, to] = relation === "parent" || relation === "ancestor" ? [own, parent] : [parent, own];
  const reached = new Set(all.filter(fits).map(from));
  if (relation === "ancestor" || relation === "descendant") {
    const next = new Map<string, string[]>();
    for (const span of all) if (next.get(to(span))?.push(from(span)) === undefined) next.set(to(span), [from(span)]);
    for (const key of reached) next.get(key)?.forEach((further) => reached.add(further));
  }
  return (span) => reached.has(to(span));
}

function pointTest(clause: Clause): (point: PlainDataPoint) => boolean {
  const test = valueTest(clause);
  const { field, key = "" } = clause;
  return (point) => test(field === "attr" ? under(point.attributes, key) : point[field as "value" | "count" | "sum"]);
}

function fieldTest(clause: Clause): Test {
  const { field, key, op, text } = clause;
  const isPresence = asksPresence(clause);
  const test = valueTest(clause);
  switch (field) {
    case "attr":
    case "resource":
      return (item) => test(under(field === "attr" ? item.attributes : item.resource, key ?? ""));
    case "service":
      return (item) => test(item.resource["service.name"]);
    case "body":
      if (key === undefined) return ({ body }) => test(body);
      return ({ body }) => test(under(body, key) ?? key.split(".").reduce(under, body));
    case "root":
      return (span) =>
        (span.parentSpanId === undefined) === (isPresence ? op === "exists" : (text === "true") === (op === "="));
    case "event":
      return ({ events = [] }) => (isPresence ? test(events.at(0)?.name) : events.some(({ name }) => test(name)));
    case "duration": {
      const inNanos = valueTest({ ...clause, text: String(parseDurationNanos(text)) });
      return (span) =>
        inNanos(span.endTimeUnixNano === "0" && isPresence ? undefined : Math.round((span.durationMs ?? 0) * 1e6));
    }
    case "severity":
      return isPresence ? (log) => test(log.severityNumber || undefined) : severityTest(clause);
  }
  const name = field.replace(/_./g, ([, letter]) => letter.toUpperCase()) as keyof Item;
  const isCaseless = /_id$|^(kind|status|type)$/.test(field);
  return (item) => {
    const value = (field === "scope" ? item.scope.name : (item[name] ?? "")) as string;
    if (op === "=" || op === "!=") return (value === (isCaseless ? text.toLowerCase() : text)) === (op === "=");
    return test(isPresence && DEFAULTS.includes(value) ? undefined : value);
  };
}

function severityTest(clause: Clause): Test {
  const [low, high] = severityRange(clause);
  return ({ severityNumber: actual = 0 }) => {
    const order = actual < low ? -1 : Number(actual > high);
    return clause.op === "!=" ? order !== 0 : actual > 0 && satisfies(order, clause.op);
  };
}

function valueTest({ op, text }: Clause): (value: Value) => boolean {
  if (op === "exists" || op === "absent") return (value) => (value !== undefined) === (op === "exists");
  if (op === "~" || op === "!~") {
    const pattern = RE2JS.compile(text);
    return (value) => typeof value === "string" && pattern.test(value) === (op === "~");
  }
  const wanted = numberIn(text);
  const equals = (value: Value): boolean =>
    (typeof value === "number" && value <= wanted && value >= wanted) ||
    ((value === null || typeof value !== "object") && String(value) === text);
  if (op === "=" || op === "!=") return (value) => value !== undefined && equals(value) === (op === "=");
  return (value) => {
    const actual = typeof value === "string" ? numberIn(value) : typeof value === "number" ? value : NaN;
    return satisfies(actual < wanted ? -1 : actual > wanted ? 1 : actual >= wanted ? 0 : NaN, op);
  };
}

function numberIn(text: string): number | bigint {
  return (/^-?\d+$/.test(text) ? parseInteger(text) : parseDouble(text)) ?? NaN;
}

function satisfies(order: number, op: Clause["op"]): boolean {
  return (order < 0 && op.startsWith("<")) || (order > 0 && op.startsWith(">")) || (order === 0 && op.endsWith("="));
}

function under(holder: Value, key: string): Value {
  const isMap = typeof holder === "object" && holder !== null && !Array.isArray(holder);
  return isMap && Object.hasOwn(holder, key) ? holder[key] : undefined;
}
