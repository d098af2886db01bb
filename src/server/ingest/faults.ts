import { readMembers } from "../../codec/json/members";
import type { Fault, FaultRule } from "../../common/api/control";
import { reaches } from "../../common/api/namespace";
import { MAX_TIMER_MS } from "../../common/api/options";
import { invalid, Refusal } from "../../common/refusal";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import { INTAKES } from "../intakes/all";
import type { Intake } from "../intakes/intake";

const MAX_RULES = 1000;

const RULE_MEMBERS = {
  signal: "string",
  action: "string",
  times: "count",
  retryAfterMs: "count",
  rejected: "count",
  ms: "count",
} as const;

const SIGNAL_CHOICES = [...new Set([...INTAKES.map(({ exportName }) => exportName), "spans"])];

interface Parameter {
  name: "retryAfterMs" | "rejected" | "ms";
  min: number;
  fallback?: number;
  isRequired?: boolean;
}

/** The number that each action takes, if any, and the least that it can be. */
const PARAMETERS: Record<FaultRule["action"], Parameter | undefined> = {
  throttle: { name: "retryAfterMs", min: 0, fallback: 1000 },
  unavailable: { name: "retryAfterMs", min: 0 },
  reject: undefined,
  partial: { name: "rejected", min: 1, fallback: 1 },
  delay: { name: "ms", min: 0, isRequired: true },
  disconnect: undefined,
};

/** The failures that users have asked for, to test how their exporters cope. The oldest rule that fits applies. */
export class Faults {
  private rules: Fault[] = [];
  private lastId = 0;

  add(namespace: string, json: Buffer): Fault {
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
  take(namespace: string, { name, exportName }: Intake): Fault | undefined {
    const fits = (rule: Fault): boolean =>
      [undefined, name, exportName].includes(rule.signal) && reaches(rule.namespace, namespace);
    const rule = this.rules.find(fits);
    if (rule === undefined) return undefined;
    rule.times--;
    if (rule.times === 0) this.rules.splice(this.rules.indexOf(rule), 1);
    return rule;
  }
}

function parseRule(json: Buffer): FaultRule & { times: number } {
  if (!/^\s*\{/.test(json.toString()))
    throw new Refusal("invalid", 'A fault rule is an object, such as {"signal": "traces", "action": "throttle"}.');
  const { action: written, signal, times = 1, ...numbers } = readMembers(json, RULE_MEMBERS);
  const action = oneOf("action", written, Object.keys(PARAMETERS)) as FaultRule["action"];
  const parameter = PARAMETERS[action];
  for (const [name, value] of Object.entries(numbers))
    if (value !== undefined && name !== parameter?.name) throw invalid(name, `is no field of a ${action} rule`);

  const rule: Record<string, unknown> = { action, times: atLeast("times", times, 1) };
  if (signal !== undefined) rule.signal = oneOf("signal", signal, SIGNAL_CHOICES);
  if (parameter !== undefined) {
    const value = numbers[parameter.name] ?? parameter.fallback;
    if (value !== undefined || parameter.isRequired)
      rule[parameter.name] = atLeast(parameter.name, value, parameter.min);
  }
  return rule as unknown as FaultRule & { times: number };
}

function oneOf(field: string, value: string | undefined, choices: string[]): string {
  if (value === undefined) throw invalid(field, `must be one of ${choices.join(", ")}`);
  if (choices.includes(value)) return value;
  throw invalid(field, `${quote(value)} is unknown; ${suggest(value, choices)}`);
}

function atLeast(field: string, value: number | undefined, min: number): number {
  if (value !== undefined && value >= min) return value;
  throw invalid(field, `must be a whole number from ${min} to ${MAX_TIMER_MS}`);
}
