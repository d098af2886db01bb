import type { BaselineVerdict } from "../../common/api/baseline";
import type { Doubt } from "../../common/api/doubts";
import { fails, type Level, type Report } from "../../common/api/findings";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import type { CheckRequest } from "../conventions/check";
import { ConventionChecker } from "../conventions/checker";
import { Registry } from "../conventions/registry/registry";
import { readCheckOptions, toReport } from "../conventions/report";
import { isMachineKey } from "../intermittent";
import { SurveyPass } from "../pass";
import type { MayHaveExpired, Survey } from "../survey";
import { type Entry, MAX_NAMES } from "./entry";
import { nameOfEntry, nounOf } from "./entry-names";
import { entryOfFinding } from "./known-findings";
import { printBaseline } from "./print";
import { BaselineRecorder } from "./recorder";
import { MAX_ENTRIES } from "./seen-entry";

/** With `check`, the same pass also checks the conventions, and the findings that would fail that become known ones. */
export function createBaseline(
  check: CheckRequest | undefined,
  mayHaveExpired: MayHaveExpired,
): Survey<BaselineVerdict> {
  const options = readCheckOptions(check ?? {});
  const checker = check && new ConventionChecker(new Registry(check.registry), mayHaveExpired);
  const recorder = new BaselineRecorder();
  const pass = new SurveyPass(checker ? [recorder, checker] : [recorder]);
  return {
    question: "a baseline of the telemetry",
    pass,
    conclude(weighed) {
      const report = checker && toReport(checker, pass.count, options, weighed);
      if (checker && report) noteFindings(recorder, checker, report, options.failOn);
      const overflows: Doubt[] = [];
      const services = recorder.root.toEntries((...overflow) => overflows.push(doubtAboutOverflow(...overflow)));
      const problem = weighed.failure?.reason ?? problemWith(services, recorder);
      return {
        holds: problem === undefined,
        message:
          problem === undefined
            ? `Made a baseline of ${plural(pass.count, "record")}.`
            : `No baseline can be made: ${problem}`,
        count: pass.count,
        warnings: [...(report ?? weighed).warnings, ...overflows.map(({ message }) => message)],
        doubts: [...(report ?? weighed).doubts, ...overflows],
        baseline: problem === undefined ? printBaseline(services) : "",
        report,
      };
    },
  };
}

function noteFindings(
  recorder: BaselineRecorder,
  { steady }: ConventionChecker,
  { findings }: Report,
  failOn: Level,
): void {
  for (const finding of findings.filter(({ level }) => fails(level, failOn))) {
    const { name, facts } = entryOfFinding(finding);
    const isOfMachine = finding.scope === undefined && isMachineKey(finding.subject);
    recorder.service(finding.service)?.note("finding", name, { facts, isSteady: steady.has(finding) && !isOfMachine });
  }
}

function problemWith(services: Entry[], { entryCount }: BaselineRecorder): string | undefined {
  if (services.length === 0) return "there are no records.";
  if (entryCount.entries <= MAX_ENTRIES) return undefined;
  return `it would have more than ${plural(MAX_ENTRIES, "line")}. Some names or keys may hold values that change.`;
}

function doubtAboutOverflow(overflow: Entry, example: string, path: Entry[]): Doubt {
  const owner = path.length === 0 ? "The telemetry" : `The ${path.map(nameOfEntry).reverse().join(" of the ")}`;
  const message = `${owner} has more than ${plural(MAX_NAMES, `${nounOf(overflow)} name`)}, such as ${quote(example)}. The baseline has one line for them all, and guards none of them. Put what changes in an attribute's value.`;
  return { code: "too-many-names", message };
}
