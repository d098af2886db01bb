import type { FilterJson } from "../../common/terms/clause";
import { anyOf, property } from "../../common/terms/properties";
import { escapePattern } from "../../common/text/regex-and-glob";
import { Comparison } from "../comparisons";
import { isPlainObject, patternTest, wrong } from "../value-filters";

/** An asymmetric matcher, as Jest, Vitest and Playwright all make them. */
interface Asymmetric {
  asymmetricMatch: unknown;
  sample?: unknown;
  inverse?: boolean;
  toString(): string;
}

const NUMBER = anyOf(
  ["intValue", "doubleValue"].flatMap((type) =>
    (["=", "!="] as const).map((op) => ({ [type]: property("NUMBER", op, 0) })),
  ),
);
const TYPES: Record<string, FilterJson | undefined> = {
  String: { stringValue: property("STRING", "~", "^") },
  Number: NUMBER,
  Boolean: anyOf([true, false].map((value) => ({ boolValue: property("BOOL", "=", value) }))),
  Array: { arrayValue: {} },
  Object: anyOf([{ kvlistValue: {} }, { arrayValue: {} }]),
};
const NUMERIC_FIELD = /\.(value|count|sum|durationMs|dropped|sampleRate)$/;
const TYPED_VALUE = /\.(attributes\.|resource\.|body)/;

/** A filter, with each of the runner's asymmetric matchers replaced by what means the same. */
export function withoutAsymmetric(filter: unknown, path = "filter"): unknown {
  if (typeof (filter as Partial<Asymmetric> | null)?.asymmetricMatch === "function")
    return translate(filter as Asymmetric, path);
  if (Array.isArray(filter)) return filter.map((element, i) => withoutAsymmetric(element, `${path}[${i}]`));
  if (!isPlainObject(filter)) return filter;
  return Object.fromEntries(
    Object.entries(filter).map(([key, value]) => [key, withoutAsymmetric(value, `${path}.${key}`)]),
  );
}

function translate(matcher: Asymmetric, path: string): unknown {
  const { sample, inverse } = matcher;
  const name = matcher.toString();
  const refuse = (advice: string): Error => wrong(path, `is ${name}, which a filter cannot express; ${advice}`);
  if (inverse) throw refuse("put what it negates under the filter's key not");
  if (path.endsWith(".attributeKeys")) throw refuse("list every key, or ask for some with attributes and exists()");
  switch (name) {
    case "ObjectContaining":
    case "ArrayContaining":
      if (Object.keys(sample ?? {}).length === 0) throw wrong(path, "is empty, and so would test nothing");
      return withoutAsymmetric(sample, path);
    case "StringContaining":
    case "StringMatching": {
      const test =
        name === "StringMatching"
          ? patternTest(sample as RegExp)
          : { op: "~" as const, value: escapePattern(String(sample)) };
      return new Comparison([{ ...test, typed: { stringValue: property("STRING", "~", test.value) } }]);
    }
    case "Anything":
      return new Comparison([{ op: "exists", typed: { isEmpty: false } }]);
    case "Any": {
      const type = (sample as { name: string }).name;
      const own = NUMERIC_FIELD.test(path) ? "Number" : "String";
      if (TYPED_VALUE.test(path) ? !Object.hasOwn(TYPES, type) : type !== own)
        throw refuse(`no such value is a ${type}. Use exists()`);
      return new Comparison([{ op: "exists", typed: TYPES[type] }]);
    }
    default:
      throw refuse(
        name.includes("CloseTo") ? "use between(low, high)" : "use a value, a RegExp, or a comparison such as gte(1)",
      );
  }
}
