import type { PlainMetric } from "../../../common/api/plain";
import { inline } from "../../../common/text/inline";
import { clip, printable, quote } from "../../../common/text/quote";
import type { AttributeDefinition } from "../registry/definitions";
import { mildLevelOf, type Rule } from "../rule";

/** Whether types, enum values, units and instruments are the defined ones. */
export const VALUE_RULES: Rule[] = [
  {
    id: "type_mismatch",
    level: "violation",
    attribute({ key, type, value, definition }) {
      const wanted = typesOf(definition);
      if (
        wanted.length === 0 ||
        type === "[]" ||
        wanted.includes(type) ||
        wanted.includes(type.replace("int", "double"))
      )
        return undefined;
      const actual = type === "null" ? "has no value" : `is the ${type} ${printable(clip(JSON.stringify(value), 40))}`;
      return { subject: key, level: mildLevelOf(definition), message: `It ${actual}. Send it as ${wanted[0]}.` };
    },
  },
  {
    id: "undefined_enum_variant",
    level: "information",
    attribute({ key, type, value, definition }) {
      // Any exception's name is an error.type.
      const members = key === "error.type" || !typesOf(definition).includes(type) ? undefined : definition?.members;
      if (members === undefined || members.some((member) => member === value)) return undefined;
      return {
        subject: key,
        message: `${quote(inline(value), 40)} is none of ${printable(clip(members.join(", "), 100))}.`,
      };
    },
  },
  {
    id: "unit_mismatch",
    level: "violation",
    metric({ name, unit }, { metrics }) {
      const wanted = metrics.get(name)?.unit;
      if (wanted !== undefined)
        return (
          unit !== wanted && {
            subject: name,
            level: mildLevelOf(metrics.get(name)),
            message: `Its unit is ${quote(unit)}. Record it in ${quote(wanted)}.`,
          }
        );
      const isOwnDuration = !metrics.has(name) && /[._]duration$/.test(name) && /^[mun]s$/.test(unit);
      return (
        isOwnDuration && {
          subject: name,
          level: "improvement",
          message: `Its unit is "${unit}". Record a duration in "s".`,
        }
      );
    },
  },
  {
    id: "unexpected_instrument",
    level: "violation",
    metric(metric, { metrics }) {
      const wanted = metrics.get(metric.name)?.instrument;
      const actual = instrumentOf(metric);
      return (
        wanted !== undefined &&
        wanted !== actual && {
          subject: metric.name,
          level: mildLevelOf(metrics.get(metric.name)),
          message: `Its instrument is ${actual}. Use ${printable(wanted)}.`,
        }
      );
    },
  },
];

/** The types that a definition allows, with the proper one first. The list is empty if any type will do. */
function typesOf(definition: AttributeDefinition | undefined): string[] {
  const { members, type = "any" } = definition ?? {};
  if (members === undefined) return type === "any" ? [] : [type];
  if (typeof members[0] === "boolean") return ["boolean"];
  return typeof members[0] === "number" ? ["int", "string"] : ["string", "int"];
}

function instrumentOf({ type, isMonotonic }: PlainMetric): string {
  if (type === "sum") return isMonotonic ? "counter" : "updowncounter";
  return type === "exponential_histogram" ? "histogram" : type;
}
