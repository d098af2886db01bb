/** The query language as plainly as it can be written, over decoded messages. It shares no code with the server. */

const LISTS = {
  event: "events",
  exceptionDetails: "exceptions",
  link: "links",
  dataPoint: "dataPoints",
  exemplar: "exemplars",
  quantileValue: "quantileValues",
};
const SCALAR_LISTS = { bucketCount: "bucketCounts", explicitBound: "explicitBounds" };
const METRIC_TYPES = [undefined, "gauge", "sum", "histogram", "exponentialHistogram", "summary"];
const hexOf = new WeakMap<Uint8Array, string>();
const hex = (bytes = new Uint8Array()) =>
  hexOf.get(bytes) ?? hexOf.set(bytes, Buffer.from(bytes).toString("hex")).get(bytes);
const isRoot = (span) => span.parentSpanId.every((byte) => byte === 0);

/** `item` is `{ record, resource, scope, resourceUrl, scopeUrl }`, and `all` is every item there is. */
export function matches(where, item, all): boolean {
  const { case: kind, value } = where.value;
  const fitsAll = (other) => value.filters.every((filter) => matches(filter, other, all));
  switch (kind) {
    case "and":
      return fitsAll(item);
    case "or":
      return value.filters.some((filter) => matches(filter, item, all));
    case "not":
      return !matches(value, item, all);
    case "any":
      return [item.record, item.resource, item.scope].flatMap(textsIn).some((text) => compares(value, text));
    case "point": {
      const { data } = item.record;
      const narrowed = (point) => ({
        ...item.record,
        data: { ...data, value: { ...data.value, dataPoints: [point] } },
      });
      const points = data.value?.dataPoints ?? [];
      return points.length === 0
        ? fitsAll(item)
        : points.some((point) => fitsAll({ ...item, record: narrowed(point) }));
    }
    case "property":
      return fits(value, item.record);
    case "envelope":
      return fits(value, item.resource);
    case "resource":
      return fits(value, item.resource ?? {});
    case "instrumentationScope":
      return fits(value, item.scope ?? {});
    case "resourceSchemaUrl":
      return compares(value, item.resourceUrl);
    case "instrumentationScopeSchemaUrl":
      return compares(value, item.scopeUrl);
    default:
      return relatives(kind, item, all).some(fitsAll);
  }
}

const MEASURED = /^(intValue|doubleValue|boolValue|asInt|asDouble|count|sum|min|max|value)$/;

/** Every text and measured number that a decoded message holds. What is at its default was never sent. */
function textsIn(value, name = "", isSet = false): string[] {
  if (value === undefined || name === "$typeName" || (/Id$/.test(name) && typeof value !== "string")) return [];
  if (/^(properties|measurements|otherTags)$/.test(name))
    return Object.entries(value).flatMap(([key, inner]) => [key, ...textsIn(inner, "value")]);
  if (Array.isArray(value)) return value.flatMap((element) => textsIn(element, name));
  if (typeof value === "string" || value instanceof Uint8Array)
    return value.length > 0 ? [Buffer.from(value).toString()] : [];
  if (typeof value !== "object")
    return MEASURED.test(name) && (isSet || !Object.is(Number(value), 0)) ? [String(value)] : [];
  if ("case" in value) return textsIn(value.value, value.case, true);
  const hasOptionals = /(HistogramDataPoint|MetricTelemetry)$/.test(value.$typeName);
  return Object.entries(value).flatMap(([key, inner]) =>
    textsIn(inner, key, hasOptionals && key !== "count" && key !== "value"),
  );
}

const elementsOf = ({ value }) =>
  value.case === "arrayValue"
    ? value.value.values
    : value.case === "kvlistValue"
      ? value.value.values.map((entry) => entry.value ?? { value: {} })
      : [];

/** The values that a key leads to. With `nested`, its dots may step into a map, or into the maps of an array. */
function valuesUnder(entries, { key, nested, anyKey }) {
  const inMaps = (holder, rest) =>
    holder.value.case === "kvlistValue"
      ? valuesUnder(holder.value.value.values, { key: rest, nested, anyKey })
      : elementsOf(holder).flatMap((element) => inMaps(element, rest));
  return entries.flatMap(({ key: own, value = { value: {} } }) => {
    if (anyKey || own === key) return [value];
    return nested && key.startsWith(`${own}.`) ? inMaps(value, key.slice(own.length + 1)) : [];
  });
}

function relatives(relation, item, all) {
  const isParent = ({ record: parent }, { record: child }) =>
    hex(parent.traceId) === hex(child.traceId) && !isRoot(child) && hex(parent.spanId) === hex(child.parentSpanId);
  const step = (from) =>
    all.filter((other) => (["parent", "ancestor"].includes(relation) ? isParent(other, from) : isParent(from, other)));
  const found = new Set(step(item));
  if (relation === "ancestor" || relation === "descendant")
    for (const next of found) step(next).forEach((more) => found.add(more));
  return [...found];
}

function logic({ case: kind, value }, test) {
  if (kind === "not") return !test(value);
  return kind === "and" ? value.filters.every(test) : kind === "or" ? value.filters.some(test) : undefined;
}

function fits(filter, message): boolean {
  const choice = filter.$typeName.endsWith("ValueAtQuantileFilter") ? filter.property : filter.value;
  const { case: name, value } = choice;
  const decided = logic(choice, (member) => fits(member, message));
  if (decided !== undefined) return decided;
  if (name === "attributeKeys") return keyList(message.attributes.map(({ key }) => key)) === keyList(value.keys);
  if (name === "dropped") return compares(value, droppedFrom(message));
  if (/^(valueAs|count$|sum$)/.test(name) && /DataPoint$/.test(message.$typeName) && message.flags & 1) return false;
  if (name in LISTS) return message[LISTS[name]].some((element) => fits(value, element));
  if (name in SCALAR_LISTS) return (message[SCALAR_LISTS[name]] ?? []).some((element) => compares(value, element));
  if (value.$typeName.endsWith("KeyValueListProperty")) return hasEntries(value, message[name] ?? []);
  if (value.$typeName.endsWith("MapProperty"))
    return value.key in message[name] && compares(value.value, message[name][value.key]);
  if (name === "metricValue") return compares(value, message.value);
  if (name === "body") return holds(value, message.body ? [message.body] : []);
  if (name === "root") return compares(value, isRoot(message));
  if (name === "parentSpanId" && isRoot(message) && (value.compareAs > 2 || value.compare.length === 0))
    return compares(value, new Uint8Array());
  if (name === "severity")
    return compares(value, message.severityNumber || ({ ERROR: 17, Warning: 13 }[message.severityText] ?? 0));
  if (name === "type" && !("type" in message)) return compares(value, METRIC_TYPES.indexOf(message.data.case));
  if (name === "durationNano" && "endTimeUnixNano" in message)
    return compares(value, message.endTimeUnixNano - message.startTimeUnixNano);
  if (name.startsWith("valueAs"))
    return message.value.case === name.replace("valueAs", "as") && compares(value, message.value.value);
  if (message.data && METRIC_TYPES.includes(name)) return message.data.case === name && fits(value, message.data.value);
  if (!("compareAs" in value)) return fits(value, message[name] ?? {});
  if (["min", "max", "sum", "stdDev", "sampleRate"].includes(name) && message[name] === undefined) return false;
  const isRepeatedId = Array.isArray(message[name]);
  return (isRepeatedId ? message[name] : [message[name] ?? (typeof value.compare === "string" ? "" : 0)]).some(
    (actual) => compares(value, actual),
  );
}

const keyList = (keys: string[]) => JSON.stringify([...new Set(keys)].sort());

function droppedFrom({
  droppedAttributesCount,
  droppedEventsCount = 0,
  droppedLinksCount = 0,
  events = [],
  links = [],
}) {
  const own = droppedAttributesCount + droppedEventsCount + droppedLinksCount;
  return [...events, ...links].reduce((sum, part) => sum + part.droppedAttributesCount, own);
}

function hasEntries({ values }, entries) {
  return values.every((wanted) => holds(wanted.value, valuesUnder(entries, wanted)));
}

function holds(filter, candidates) {
  if (filter.value.case === "exists" && !filter.value.value) return candidates.length === 0;
  return candidates.some((candidate) => valueFits(filter, candidate));
}

function valueFits(filter, anyValue): boolean {
  const [{ case: name, value }, actual] = [filter.value, anyValue.value];
  const decided = logic(filter.value, (member) => valueFits(member, anyValue));
  if (decided !== undefined) return decided;
  if (name === "exists") return true;
  if (name === "deep")
    return valueFits(value, anyValue) || elementsOf(anyValue).some((element) => valueFits(filter, element));
  if (name === "isEmpty") return value === (actual.case === undefined);
  if (name === "numberInString")
    return actual.case === "stringValue" && /^\d+$/.test(actual.value) && compares(value, Number(actual.value));
  if (actual.case !== name.replace("byteString", "bytes")) return false;
  if (name === "arrayValue")
    return value.values.every((wanted) => actual.value.values.some((element) => valueFits(wanted, element)));
  return name === "kvlistValue" ? hasEntries(value, actual.value.values) : compares(value, actual.value);
}

function compares({ $typeName, compareAs, compare }, actual): boolean {
  if ($typeName.endsWith("ByteStringProperty")) {
    return {
      1: hex(actual) === hex(compare),
      2: hex(actual) !== hex(compare),
      3: actual.length === 0,
      4: actual.length > 0,
    }[compareAs];
  }
  if ($typeName.endsWith("StringProperty")) {
    if (compareAs >= 100) return new RegExp(compare).test(actual) === (compareAs === 100);
    const contains = actual.includes(compare);
    return {
      1: actual === compare,
      2: actual !== compare,
      3: contains,
      4: !contains,
      5: actual === "",
      6: actual !== "",
    }[compareAs];
  }
  const equal = String(actual) === String(compare);
  const ordered = [actual > compare, actual >= compare, actual < compare, actual <= compare];
  return [equal, !equal, ...ordered][compareAs >= 100 ? compareAs - 98 : compareAs - 1];
}
