import type { SignalName } from "./signals";
import type { Verdict } from "./verdicts";

/** The levels of a finding, with the most serious first. */
export const LEVELS = ["violation", "improvement", "information"] as const;
/** How serious a finding is. */
export type Level = (typeof LEVELS)[number];

/** One thing that is not as the conventions ask, however often it was seen. */
export interface Finding {
  /** The id of the rule that was broken. */
  id: string;
  level: Level;
  signal: SignalName;
  service: string;
  /** The instrumentation scope that made the records. Absent if it has no name, or if the fault is the resource's. */
  scope?: string;
  /** The key or the name that is at fault. */
  subject: string;
  /** How many records have the fault. */
  count: number;
  message: string;
  /** The first of those records, described for a person. */
  example: string;
  /** How to find that record again. */
  record: { id: string; name?: string; traceId?: string; spanId?: string };
}

/** Which findings a check by the conventions reports, and which fail it. */
export interface CheckOptions {
  /**
   * The findings to let pass. Each entry is a rule's id, or `ID:GLOB` for the subjects of that rule that match the
   * glob.
   */
  allow?: readonly string[];
  /** Lets the findings of these instrumentation scopes pass, such as a library's. `*` stands for any text. */
  allowScope?: readonly string[];
  /** The least serious level that fails the check. The default is `violation`. */
  failOn?: Level;
  /** Also reports the findings that are usually left out as noise. */
  all?: boolean;
}

/** The result of a check by the conventions. `count` is the number of records that were checked. */
export interface Report extends Verdict {
  findings: Finding[];
  /** Each service's Instrumentation Score, from 0 to 100. */
  scores: Record<string, number>;
  /** What could not be judged, and why. */
  unjudged: string[];
  /** The version of OpenTelemetry's semantic conventions that it was judged by. */
  conventions: string;
  /** Why it fails whatever it found, such as that nothing arrived. */
  doubt?: string;
}

export function fails(level: Level, failOn: Level = "violation"): boolean {
  return LEVELS.indexOf(level) <= LEVELS.indexOf(failOn);
}
