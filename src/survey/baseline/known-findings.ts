import { fails, type Finding, type Level, type Report } from "../../common/api/findings";
import { plural } from "../../common/text/units";
import { showReport } from "../conventions/report-text";
import { type Baseline, type Entry, identityOf } from "./entry";
import { steadyKey, steadyService } from "./steady-names";

/** A finding as a baseline knows it. Its subject is a key or a span's name, in which the checker has masked some ids already. */
export function entryOfFinding({ id, subject }: Finding): Pick<Entry, "word" | "name" | "facts"> {
  return {
    word: "finding",
    name: id,
    facts: { subject: [steadyKey(subject.replaceAll("?{…}", "?{query}").replaceAll("{…}", "{id}"))] },
  };
}

/** The same report without the findings that a baseline lists, so that only a new one fails it. */
export function withoutKnownFindings(
  report: Report,
  baseline: Baseline,
  options: { all: boolean; failOn: Level },
): Report {
  const known = new Set(baseline.flatMap(({ name, children }) => children.map((entry) => name + identityOf(entry))));
  const findings = report.findings.filter(
    (finding) => !known.has(steadyService(finding.service) + identityOf(entryOfFinding(finding))),
  );
  const rest = {
    ...report,
    findings,
    holds: report.doubt === undefined && !findings.some(({ level }) => fails(level, options.failOn)),
  };
  const leftOut = report.findings.length - findings.length;
  const note = leftOut === 0 ? "" : `\nLeft out: ${plural(leftOut, "finding")} that the baseline knows.`;
  return { ...rest, message: showReport(rest, options) + note };
}
