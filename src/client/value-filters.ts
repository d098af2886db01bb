import { isRegExp, isUint8Array } from "node:util/types";
import type { FilterJson } from "../common/terms/clause";
import { allOf, anyOf, numberValues, property } from "../common/terms/properties";
import { parseDouble } from "../common/text/decimal";
import { quote } from "../common/text/quote";
import { Comparison, type Scalar, type Test } from "./comparisons";
import { HarnessError } from "./error";

export function wrong(path: string, problem: string): HarnessError {
  return new HarnessError("invalid", `${path} ${problem}${problem.endsWith("?") ? "" : "."}`);
}

/** Not a Date, a Map, a promise that lacks its `await`, or a test runner's asymmetric matcher. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isScalar(value: unknown): value is Scalar {
  return ["string", "number", "bigint", "boolean"].includes(typeof value);
}

export function entriesOf(value: unknown, path: string): [string, unknown][] {
  if (!isPlainObject(value)) throw wrong(path, "must be a plain object");
  if (Object.keys(value).length === 0) throw wrong(path, "is empty, and so would test nothing");
  return Object.entries(value);
}

/** What one entry of a filter asks. An undefined one is refused: skipping it would widen the filter in silence. */
export function testsOf(filter: unknown, path: string): readonly Test[] {
  const tests =
    filter instanceof Comparison
      ? filter.tests
      : [isRegExp(filter) ? patternTest(filter) : { op: "=" as const, value: filter }];
  if (tests.some(({ op, value }) => value === undefined && op !== "exists" && op !== "absent")) {
    throw wrong(path, "is undefined. Leave it out, or use absent()");
  }
  return tests;
}

export function patternTest({ source, flags }: RegExp): Test {
  const kept = flags.replace(/[^ims]/g, "");
  return { op: "~", value: (kept && `(?${kept})`) + source };
}

/** The AnyValueProperty of one test. */
export function typedProperty({ op, value, typed }: Test, path: string): FilterJson {
  if (typed !== undefined) return typed;
  if (op === "exists" || op === "absent") return { exists: op === "exists" };
  if (op === "!=") return { not: typedProperty({ op: "=", value }, path) };
  if (typeof value === "number" || typeof value === "bigint") return anyOf(numberValues(op, String(value)));
  if (op !== "=" && op !== "~") throw wrong(path, `can be ordered against a number only`);
  if (op === "~") return { deep: { stringValue: property("STRING", op, value) } };
  if (typeof value === "string") return { stringValue: property("STRING", op, value) };
  if (typeof value === "boolean") return { boolValue: property("BOOL", op, value) };
  if (value === null) return { isEmpty: true };
  if (isUint8Array(value))
    return { byteStringValue: property("BYTE_STRING", op, Buffer.from(value).toString("base64")) };
  if (!Array.isArray(value)) {
    return {
      kvlistValue: {
        values: entriesOf(value, path).map(([key, entry]) => ({ key, value: nested(entry, `${path}.${key}`) })),
      },
    };
  }
  if (value.length === 0) throw wrong(path, "is empty, and so would test nothing");
  return { arrayValue: { values: value.map((element, i) => nested(element, `${path}[${i}]`)) } };
}

function nested(filter: unknown, path: string): FilterJson {
  return allOf(testsOf(filter, path).map((test) => typedProperty(test, path)));
}

/** A test as a term would write it, for messages. */
export function labelOf(subject: string, { op, value }: Test): string {
  if (op === "exists" || op === "absent") return (op === "absent" ? "!" : "") + subject;
  const looksLikeText =
    typeof value === "string" && /^(?!true$|false$|null$)[^\s"']+$/.test(value) && parseDouble(value) === undefined;
  return subject + op + (looksLikeText || op === "~" ? String(value) : show(value));
}

function show(value: unknown): string {
  if (typeof value === "string") return quote(value, 120);
  if (value instanceof Comparison) return value.tests.map((test) => labelOf("", test) || "*").join(" ");
  if (isUint8Array(value)) return Buffer.from(value).toString("base64");
  if (Array.isArray(value)) return `[${value.map(show).join(", ")}]`;
  if (!isPlainObject(value)) return String(value);
  return `{${Object.entries(value)
    .map(([key, entry]) => `${key}: ${show(entry)}`)
    .join(", ")}}`;
}
