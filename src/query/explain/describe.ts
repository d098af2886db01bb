import { idBytesOf } from "../../codec/json/ids";
import type { Field } from "../../codec/wire/layout";
import { METRIC_TYPES, NUMBERS_PER_SEVERITY, SEVERITIES } from "../../common/api/plain";
import { clip, printable, quote } from "../../common/text/quote";
import { formatDuration } from "../../common/text/units";
import { Context } from "../../intake/otlp/records";
import type { Condition, DerivedName, ValueComparison } from "../condition";

const CONTEXT_NAMES = {
  [Context.Resource]: "resource",
  [Context.Scope]: "scope",
  [Context.ResourceSchemaUrl]: "resource_schema_url",
  [Context.ScopeSchemaUrl]: "scope_schema_url",
};

/** Steps on the way to a value that a term would not spell out. */
const SILENT_FIELDS = /_value$|^values$|^code$|^data_points$/;

/** A condition in the manner of terms: its label if it has one. `subject` is the path that leads to it. */
export function describe(condition: Condition, subject = ""): string {
  if (condition.label !== undefined) return condition.label;
  const inner = subjectOf(condition, subject);
  switch (condition.kind) {
    case "always":
      return subject;
    case "and":
    case "or": {
      const members = condition.members.slice(0, 8).map((member) => describe(member, subject));
      if (condition.members.length > members.length) members.push("…");
      return clip(`(${members.join(` ${condition.kind} `)})`, 300);
    }
    case "keys":
      return `keys=${printable(clip([...condition.keys].join(), 200))}`;
    case "not":
      return `not ${describe(condition.member, subject)}`;
    case "related":
      return `${condition.relation}(${describe(condition.member)})`;
    case "compare":
      return inner + operatorOf(condition.comparison) + showWanted(condition.comparison, condition.field);
    case "text":
    case "anywhere":
      return inner + operatorOf(condition.comparison) + showWanted(condition.comparison);
    case "derived":
      return (
        inner + operatorOf(condition.comparison) + showDerived(condition.name, condition.comparison.value as number)
      );
    default:
      return describe(condition.member, inner);
  }
}

/** The path to what a condition reads, such as `attr.http.route` or `event.name`. */
export function subjectOf(condition: Condition, outer: string): string {
  const join = (step: string): string => (outer === "" ? step : `${outer}.${step}`);
  switch (condition.kind) {
    case "anywhere":
      return "any";
    case "context":
      return CONTEXT_NAMES[condition.context];
    case "derived":
      return condition.name === "number_in_string" ? outer : join(condition.name.replace("_nano", ""));
    case "entry": {
      const list = /^(filtered_)?attributes$/.test(condition.field.name) ? "attr" : condition.field.name;
      const key = condition.reach === "any" ? "*" : printable(clip(condition.key, 80));
      return join(outer === "resource" || list === "values" ? key : `${list}.${key}`);
    }
    case "compare":
    case "within": {
      const { name, repeated } = condition.field;
      if (SILENT_FIELDS.test(name)) return name === "values" ? `${outer}[]` : outer;
      if (name.startsWith("as_")) return join("value");
      return join(repeated ? name.replace(/s$/, "") : name);
    }
    default:
      return outer;
  }
}

function operatorOf({ op }: ValueComparison): string {
  return op.endsWith("contains") ? ` ${op} ` : op;
}

function showWanted({ type, value }: ValueComparison, field?: Field): string {
  if (type === "pattern") return printable(clip(value, 80));
  // Quoted where it could be taken for another type, since a filter message matches one type only.
  if (type === "string") return /^(?!true$|false$|null$)[a-z/][\w./:-]{0,79}$/i.test(value) ? value : quote(value);
  return showScalar(value, field);
}

export function showScalar(value: Buffer | number | bigint, field: Field | undefined): string {
  if (typeof value === "object") {
    const isId = field !== undefined && idBytesOf(field.name) !== undefined;
    return value.length === 0 ? "empty" : clip(value.subarray(0, 40).toString(isId ? "hex" : "base64"), 48);
  }
  if (field?.type === "bool") return String(value === 1);
  return field?.enum?.value[Number(value)]?.localName.toLowerCase() ?? String(value);
}

export function showDerived(name: DerivedName, value: number | bigint): string {
  if (name === "duration_nano") return formatDuration(Number(value) / 1e6);
  if (name === "severity") return showSeverity(Number(value));
  if (name === "type") return METRIC_TYPES[Number(value)] ?? String(value);
  return name === "number_in_string" || name === "dropped" ? String(value) : String(value === 1);
}

/** A severity number as a term writes it: 13 is `warn`, and 14 is `warn2`. */
function showSeverity(number: number): string {
  if (number === 0) return "unspecified";
  const name = SEVERITIES[Math.floor((number - 1) / NUMBERS_PER_SEVERITY)] as string | undefined;
  if (name === undefined) return String(number);
  const step = ((number - 1) % NUMBERS_PER_SEVERITY) + 1;
  return step > 1 ? `${name}${step}` : name;
}

/** All of a query's conditions, for a headline. */
export function describeAll(conditions: Condition[]): string {
  return clip(conditions.map((condition) => describe(condition)).join(" "), 500);
}
