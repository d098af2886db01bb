import { fails, type Finding, type Level, LEVELS, type Report } from "../../common/api/findings";
import { clip, printable, quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import { entryIn } from "../../store/containers";

/** How many findings a report shows. Each takes two lines, and the report is to fit one screen. */
const MAX_SHOWN = 13;
const MAX_SCORES = 8;
const HEADINGS: Record<Level, string> = {
  violation: "Violations",
  improvement: "Improvements",
  information: "Information",
};
const GRADES = [
  [90, "Excellent"],
  [75, "Good"],
  [50, "Needs Improvement"],
  [0, "Poor"],
] as const;

/** Findings grouped by rule and subject, most serious first. What does not fit is counted by rule. */
export function showReport(
  { findings, scores, unjudged, count, conventions, doubt: failure }: Omit<Report, "message">,
  { all, failOn }: { all: boolean; failOn: Level },
): string {
  if (count === 0)
    return failure === undefined ? "Checked nothing, since nothing arrived." : `The check proves nothing: ${failure}`;
  const groups = LEVELS.map((level) => groupsOf(findings.filter((finding) => finding.level === level)));
  const wanted = groups.flat().filter(([{ level }]) => level !== "information" || fails(level, failOn));
  const shown = new Set(all ? groups.flat() : oneOfEachRuleFirst(wanted).slice(0, MAX_SHOWN));
  const sections = LEVELS.flatMap((level, i) => {
    const lines = groups[i].filter((group) => shown.has(group)).flatMap(showGroup);
    const rest = countRest(groups[i].filter((group) => !shown.has(group)));
    return groups[i].length === 0 ? [] : [HEADINGS[level], ...lines, ...rest];
  });
  const [violations, improvements, notes] = groups.map(({ length }) => length);
  const graded = Object.entries(scores)
    .sort(([, a], [, b]) => a - b)
    .slice(0, all ? Infinity : MAX_SCORES)
    .map(
      ([service, score]) =>
        `${printable(clip(service, 60))} ${score} (${GRADES.find(([least]) => score >= least)?.[1]})`,
    );
  return [
    `Checked ${plural(count, "record")} by the semantic conventions ${printable(conventions)}: ${plural(violations, "violation")}, ${plural(improvements, "improvement")}, ${notes} for information.`,
    ...sections,
    `Instrumentation Score: ${graded.join(", ")}${graded.length < Object.keys(scores).length ? ", …" : ""}`,
    `Not judged: ${unjudged.join("; and ")}.`,
    ...(failure === undefined ? [] : [`The check may have missed something: ${failure}`]),
  ].join("\n");
}

/** A rule with many findings must not push the others off the screen. */
function oneOfEachRuleFirst(groups: Finding[][]): Finding[][] {
  const firstByRule = new Map<string, Finding[]>();
  for (const group of groups) if (!firstByRule.has(group[0].id)) firstByRule.set(group[0].id, group);
  return [...new Set([...firstByRule.values(), ...groups])];
}

function groupsOf(findings: Finding[]): Finding[][] {
  const groups = new Map<string, Finding[]>();
  for (const finding of findings) entryIn(groups, `${finding.id} ${finding.subject}`, () => []).push(finding);
  return [...groups.values()];
}

function showGroup(group: Finding[]): string[] {
  const [{ id, subject, message, example }] = group;
  const count = group.reduce((sum, finding) => sum + finding.count, 0);
  const [scope, ...otherScopes] = new Set(group.flatMap((finding) => finding.scope ?? []));
  const others = otherScopes.length === 0 ? "" : ` and ${plural(otherScopes.length, "other")}`;
  const madeBy = scope === undefined ? "" : `, by the scope ${quote(scope)}${others}`;
  return [`  ${id}  ${printable(clip(subject, 80))}  ×${count}, as in ${example}${madeBy}`, `      ${message}`];
}

function countRest(groups: Finding[][]): string[] {
  const counts = new Map<string, number>();
  for (const [{ id }] of groups) counts.set(id, (counts.get(id) ?? 0) + 1);
  return counts.size === 0
    ? []
    : [`  ${[...counts].map(([id, count]) => `${count} ${id}`).join(", ")} (--all lists them)`];
}
