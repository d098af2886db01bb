import { MAX_TIMER_MS } from "../common/api/options";
import { suggest } from "../common/text/nearest";
import { isPlainObject, wrong } from "./value-filters";

export type OptionRule = "any" | "boolean" | "string" | "strings" | readonly [min: number, max: number];

export const WAIT = [0, MAX_TIMER_MS] as const;
export const COUNT = [0, MAX_TIMER_MS - 1] as const;

/** Plain JavaScript has no compiler to catch `{ timeout: 50 }`, and an ignored option could let a test pass. */
export function checkOptions(options: unknown, rules: Record<string, OptionRule>, path = "options"): void {
  if (!isPlainObject(options)) throw wrong(path, "must be an object");
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) throw wrong(`${path}.${name}`, `is unknown; ${suggest(name, Object.keys(rules))}`);
    const expected = value === undefined ? undefined : unmet(rules[name], value);
    if (expected !== undefined) throw wrong(`${path}.${name}`, `must be ${expected}`);
  }
}

function unmet(rule: OptionRule, value: unknown): string | undefined {
  if (rule === "any") return undefined;
  if (rule === "strings")
    return Array.isArray(value) && value.every((item) => typeof item === "string") ? undefined : "a list of strings";
  if (typeof rule === "string") return typeof value === rule ? undefined : `a ${rule}`;
  const fits = typeof value === "number" && Number.isInteger(value) && value >= rule[0] && value <= rule[1];
  return fits ? undefined : `a whole number from ${rule[0]} to ${rule[1]}`;
}
