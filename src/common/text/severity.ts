import { NUMBERS_PER_SEVERITY, SEVERITIES } from "../api/plain";

/** What logging libraries call their levels, after appendix B of OpenTelemetry's data model for logs. */
const OTHER_NAMES: Record<string, number | undefined> = {
  verbose: 1,
  vrb: 1,
  finest: 1,
  finer: 5,
  dbg: 5,
  fine: 6,
  config: 7,
  information: 9,
  informational: 9,
  inf: 9,
  notice: 10,
  warning: 13,
  wrn: 13,
  err: 17,
  severe: 17,
  dpanic: 18,
  alert: 19,
  critical: 21,
  crit: 21,
  panic: 21,
  emergency: 21,
  emerg: 21,
  ftl: 21,
};

/** The severity number that a text such as "ERROR", "warn2" or "Information" names, or zero. */
export function severityNamed(text: string): number {
  const [, name = "", step] = /^([a-z]+)([1-4])?$/.exec(text.trim().toLowerCase()) ?? [];
  const range = SEVERITIES.findIndex((known) => known === name);
  if (range >= 0) return range * NUMBERS_PER_SEVERITY + Number(step ?? 1);
  return (Object.hasOwn(OTHER_NAMES, name) && OTHER_NAMES[name]) || 0;
}
