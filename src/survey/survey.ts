import type { Verdict } from "../common/api/verdicts";
import type { Weighed } from "../verdict/doubts/doubt";
import type { SurveyPass } from "./pass";

/** A question about telemetry as a whole: a check or a baseline. It is given records from a harness or from files. */
export interface Survey<V extends Verdict> {
  /** What it expects, for the record of captures. */
  readonly question: string;
  readonly pass: SurveyPass;
  /** Call it once, after the last record, with the reasons to think that some are missing. */
  conclude(doubts: Weighed): V;
}

/** Whether part of a trace may have expired unseen. */
export type MayHaveExpired = (traceId: Buffer) => boolean;
