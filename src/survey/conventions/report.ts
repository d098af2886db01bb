import type { Doubt } from "../../common/api/doubts";
import { type CheckOptions, fails, type Finding, type Level, LEVELS, type Report } from "../../common/api/findings";
import { invalid } from "../../common/refusal";
import { nearest, suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import { globPattern } from "../../common/text/regex-and-glob";
import type { Weighed } from "../../verdict/doubts/doubt";
import type { ConventionChecker } from "./checker";
import type { Registry } from "./registry/registry";
import { showReport } from "./report-text";
import { WEIGHTS } from "./rule";
import { RULES } from "./rules";
import { MATCHED_DEFINITION } from "./span-definition";

const NEVER_JUDGED = "LOG-001 and SDK-001, which no one run can show";
const NEEDS_REGISTRY =
  "for want of a registry (--registry): types, units and required attributes outside the common stable conventions, recommended and unexpected attributes, entities, and RPC and messaging spans";
const MAX_NAMED_SPANS = 5;

interface Allowance {
  text: string;
  covers(finding: Finding): boolean;
}

export interface ReportOptions {
  allowances: Allowance[];
  failOn: Level;
  all: boolean;
}

/** Throws a Refusal for an unknown id or level. */
export function readCheckOptions({
  allow = [],
  allowScope = [],
  failOn = "violation",
  all = false,
}: Omit<CheckOptions, "failOn"> & { failOn?: string }): ReportOptions {
  const level = LEVELS.find((known) => known === failOn);
  if (level === undefined) throw invalid("failOn", `${quote(failOn)} is unknown; ${suggest(failOn, LEVELS)}`);
  return { allowances: [...allow.map(readAllowance), ...allowScope.map(readScopeAllowance)], failOn: level, all };
}

function readAllowance(text: string): Allowance {
  const [id, ...rest] = text.split(":");
  const ids = RULES.map((rule) => rule.id);
  if (!ids.includes(id)) throw invalid("allow", `${quote(id)} is no rule's id; ${suggest(id, ids)}`);
  const glob = globPattern(rest.length === 0 ? "*" : rest.join(":"));
  return { text, covers: (finding) => finding.id === id && glob.test(finding.subject) };
}

function readScopeAllowance(text: string): Allowance {
  const glob = globPattern(text);
  return { text, covers: ({ scope }) => scope !== undefined && glob.test(scope) };
}

/** `count` is of the records that the checker has seen. */
export function toReport(
  checker: ConventionChecker,
  count: number,
  options: ReportOptions,
  { failure, warnings, doubts }: Weighed,
): Report {
  const { allowances, failOn, all } = options;
  checker.finish();
  const found = [...checker.findings.values()];
  const noise = new Set(RULES.filter(({ isNoise }) => isNoise && !all).map(({ id }) => id));
  const order = ({ id }: Finding): number => RULES.findIndex((rule) => rule.id === id);
  const findings = found
    .filter((finding) => !noise.has(finding.id) && !allowances.some((allowance) => allowance.covers(finding)))
    .sort((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level) || order(a) - order(b) || b.count - a.count);
  const unused = allowances.filter((allowance) => !found.some((finding) => allowance.covers(finding)));
  const notes = [
    ...unused.map(({ text }) => ({
      code: "unused-allowance",
      message: `The allowance ${quote(text, 200)} is unused.`,
    })),
    ...doubtsAboutEntities(checker.registry),
  ];
  const report = {
    holds: failure === undefined && !findings.some(({ level }) => fails(level, failOn)),
    count,
    warnings: [...warnings, ...notes.map(({ message }) => message)],
    doubts: [...doubts, ...notes],
    findings,
    scores: Object.fromEntries(
      [...checker.services]
        .sort()
        .map((service) => [service, scoreOf([...checker.scored].filter((finding) => finding.service === service))]),
    ),
    doubt: failure?.reason,
    unjudged: unjudgedWith(checker.registry),
    conventions: checker.registry.standardVersion,
  };
  return { ...report, message: showReport(report, options) };
}

function doubtsAboutEntities(registry: Registry): Doubt[] {
  return registry.undefinedEntities().map((name) => {
    const near = nearest(name, registry.entities.keys());
    const advice = near === undefined ? "Give the registry that does." : `Did you mean ${quote(near)}?`;
    return {
      code: "unknown-entity",
      message: `No registry defines the entity ${quote(name)}, so no resource is judged by it. ${advice}`,
    };
  });
}

function unjudgedWith({ hasStandard, spans }: Registry): string[] {
  const unmatched = [...spans.keys()].filter((name) => !MATCHED_DEFINITION.test(name));
  const named = unmatched
    .slice(0, MAX_NAMED_SPANS)
    .map((name) => quote(name))
    .join(", ");
  const others = unmatched.length > MAX_NAMED_SPANS ? ` and ${unmatched.length - MAX_NAMED_SPANS} more` : "";
  return [
    NEVER_JUDGED,
    ...(hasStandard ? [] : [NEEDS_REGISTRY]),
    ...(unmatched.length === 0
      ? []
      : [`the kinds and attributes of ${named}${others}, since nothing says which spans those define`]),
  ];
}

/** An allowance hides a finding, and does not raise the score. */
function scoreOf(findings: Finding[]): number {
  const failed = new Set(findings.map(({ id }) => id));
  const weightOf = (rules: typeof RULES): number =>
    rules.reduce((sum, { impact }) => sum + (impact ? WEIGHTS[impact] : 0), 0);
  return Math.round((100 * weightOf(RULES.filter(({ id }) => !failed.has(id)))) / weightOf(RULES));
}
