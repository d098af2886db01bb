import type { CheckOptions, Report } from "../../common/api/findings";
import { SurveyPass } from "../pass";
import type { MayHaveExpired, Survey } from "../survey";
import { ConventionChecker } from "./checker";
import type { Definitions } from "./registry/definitions";
import { Registry } from "./registry/registry";
import { readCheckOptions, toReport } from "./report";

export interface CheckRequest extends Omit<CheckOptions, "failOn"> {
  failOn?: string;
  /** Resolved registries. */
  registry?: Definitions;
}

/** A check by the conventions. Throws a Refusal if the request cannot be meant. */
export function createCheck(request: CheckRequest, mayHaveExpired: MayHaveExpired): Survey<Report> {
  const options = readCheckOptions(request);
  const checker = new ConventionChecker(new Registry(request.registry), mayHaveExpired);
  const pass = new SurveyPass([checker]);
  return {
    question: "telemetry that follows the conventions",
    pass,
    conclude: (doubts) => toReport(checker, pass.count, options, doubts),
  };
}
