import type { Message } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import type * as Re2 from "re2js";
import { invalid, messageOf } from "../common/refusal";
import { printable } from "../common/text/quote";
import type { ValueComparison } from "./condition";

const MAX_PATTERN_LENGTH = 2000;

/** By the names that the CompareAs enums give their values. */
const OPERATORS: Record<string, ValueComparison["op"] | undefined> = {
  EQUALS: "=",
  NOT_EQUALS: "!=",
  GREATER_THAN: ">",
  GREATER_THAN_EQUALS: ">=",
  LESS_THAN: "<",
  LESS_THAN_EQUALS: "<=",
  CONTAINS: "contains",
  NOT_CONTAINS: "!contains",
  MATCHES: "~",
  NOT_MATCHES: "!~",
  EMPTY: "=",
  IS_EMPTY: "=",
  NOT_EMPTY: "!=",
  IS_NOT_EMPTY: "!=",
};

interface Property extends Message {
  compareAs: number;
  compare?: string | number | bigint | boolean | Uint8Array;
}

/** Whether a filter message is a single comparison, such as a StringProperty. */
export function isProperty(filter: ReflectMessage): boolean {
  return "compareAs" in filter.desc.field;
}

export function readComparison({ desc, message }: ReflectMessage, path: string): ValueComparison {
  const { compareAs, compare } = message as Property;
  const choices = desc.field.compareAs.enum?.values.slice(1) ?? [];
  const name = choices.find(({ number }) => number === compareAs)?.localName ?? "";
  const op = OPERATORS[name];
  if (op === undefined) {
    const state = compareAs === 0 ? "is not set" : `has no value ${compareAs}`;
    throw invalid(`${path}.compareAs`, `${state}; choose a comparison (compare_as), such as ${choices[0].name}`);
  }
  if (name.endsWith("EMPTY")) return comparison(op, desc.name === "StringProperty" ? "" : new Uint8Array(), path);
  if (compare === undefined) throw invalid(`${path}.compare`, `is not set, and ${name} needs a value`);
  if (desc.field.compare.enum !== undefined && /[<>]/.test(op) && !desc.name.startsWith("Severity")) {
    throw invalid(`${path}.compareAs`, `${name} needs an order, and of the enums only severity has one`);
  }
  return comparison(op, compare, path);
}

function comparison(op: ValueComparison["op"], value: NonNullable<Property["compare"]>, path: string): ValueComparison {
  if (typeof value === "object") return { type: "bytes", op, value: Buffer.from(value) } as ValueComparison;
  if (typeof value !== "string") {
    // A bigint is slow to compare, and needed only where a double would round.
    const isSmall = typeof value !== "bigint" || Number.isSafeInteger(Number(value));
    return { type: "number", op, value: isSmall ? Number(value) : value } as ValueComparison;
  }
  if (op === "~" || op === "!~") return { type: "pattern", op, value, test: compilePattern(value, `${path}.compare`) };
  return { type: "string", op, value } as ValueComparison;
}

/** RE2 takes time linear in the text, so no pattern can hang the server. */
function compilePattern(pattern: string, path: string): (text: string) => boolean {
  if (pattern.length > MAX_PATTERN_LENGTH) throw invalid(path, `is longer than ${MAX_PATTERN_LENGTH} characters`);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, to keep the start quick
  const { RE2JS } = require("re2js") as typeof Re2;
  try {
    const compiled = RE2JS.compile(pattern);
    return (text) => compiled.test(text);
  } catch (error) {
    throw invalid(path, `is not an RE2 regular expression: ${printable(messageOf(error))}`);
  }
}
