import type { Fault, FaultRule } from "../../common/api/control";
import { reaches } from "../../common/api/namespace";
import { MAX_TIMER_MS } from "../../common/api/options";
import { SIGNALS } from "../../intake/otlp/signals";
import { invalid, Refusal } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { clip, printable, quote } from "../../common/text/quote";

const MAX_RULES = 1000;
export const ON_REQUEST = "as a fault rule asked";

/** The number that each action takes, if any, and the least that it can be. */
const PARAMETERS: Record<FaultRule["action"], { name: string; min: number; fallback?: number } | undefined> = {
  throttle: { name: "retryAfterMs", min: 0, fallback: 1000 },
  unavailable: { name: "retryAfterMs", min: 0 },
  reject: undefined,
  partial: { name: "rejected", min: 1, fallback: 1 },
  delay: { name: "ms", min: 0 },
  disconnect: undefined,
};

/** The failures that users have asked for, to test how their exporters cope. The oldest rule that fits applies. */
export class Faults {
  private rules: Fault[] = [];
  private lastId = 0;

  add(namespace: string, json: unknown): Fault {
    if (this.rules.length >= MAX_RULES)
      throw new Refusal("invalid", `There are ${MAX_RULES} rules already. Clear them first.`);
    const fault = { id: ++this.lastId, namespace, ...parseRule(json) };
    this.rules.push(fault);
    return fault;
  }

  list(namespace: string): Fault[] {
    return this.rules.filter((rule) => reaches(namespace, rule.namespace));
  }

  clear(namespace: string): void {
    this.rules = this.rules.filter((rule) => !reaches(namespace, rule.namespace));
  }

  /** Uses up one application of the rule for this export, if there is one. */
  take(namespace: string, { name, exportName }: { name: string; exportName: string }): Fault | undefined {
    const fits = (rule: Fault): boolean =>
      [undefined, name, exportName].includes(rule.signal) && reaches(rule.namespace, namespace);
    const rule = this.rules.find(fits);
    if (rule !== undefined && --rule.times === 0) this.rules.splice(this.rules.indexOf(rule), 1);
    return rule;
  }
}

function parseRule(json: unknown): FaultRule & { times: number } {
  if (typeof json !== "object" || json === null || Array.isArray(json)) {
    throw new Refusal("invalid", 'A fault rule is an object, such as {"signal": "traces", "action": "throttle"}.');
  }
  const given = Object.fromEntries(Object.entries(json).filter(([, value]) => value !== null));
  const action = oneOf("action", given.action, Object.keys(PARAMETERS)) as FaultRule["action"];
  const parameter = PARAMETERS[action];
  const known = ["signal", "action", "times", ...(parameter ? [parameter.name] : [])];
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw invalid(printable(clip(unknown, 60)), `is no field of a ${action} rule; ${suggest(unknown, known)}`);

  const rule: Record<string, unknown> = { action, times: wholeNumber("times", given.times ?? 1, 1) };
  if (given.signal !== undefined) {
    rule.signal = oneOf("signal", given.signal, [
      ...Object.values(SIGNALS).map(({ exportName }) => exportName),
      "spans",
      "appinsights",
    ]);
  }
  const value: unknown = parameter && (given[parameter.name] ?? parameter.fallback);
  if (parameter && (value !== undefined || action === "delay"))
    rule[parameter.name] = wholeNumber(parameter.name, value, parameter.min);
  return rule as unknown as FaultRule & { times: number };
}

function oneOf(field: string, value: unknown, choices: string[]): string {
  if (typeof value !== "string") throw invalid(field, `must be one of ${choices.join(", ")}`);
  if (choices.includes(value)) return value;
  throw invalid(field, `${quote(value)} is unknown; ${suggest(value, choices)}`);
}

function wholeNumber(field: string, value: unknown, min: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= MAX_TIMER_MS) return value;
  throw invalid(field, `must be a whole number from ${min} to ${MAX_TIMER_MS}`);
}
