import type { KindName } from "../common/api/kinds";
import type { WaitRequest } from "../common/api/verdicts";

/** The members of a request that say how long to wait. */
export const WAIT_MEMBERS = { waitMs: "count", watchMs: "count", likelyWaitMs: "count" } as const;

/** What a verdict rests on. All but a match need to have seen everything. */
export type Claim = "match" | "absence" | "count" | "trace" | "value";

/** What the waiting for a verdict, and the doubts about it, depend on. */
export interface Question extends WaitRequest {
  claim: Claim;
  /** With several, some record of one of them is enough. */
  signals: readonly KindName[];
  /** Of several, one without which it could never have found anything. */
  neededSignal?: KindName;
  allowEmpty: boolean;
  /** The trace that it is about. */
  traceId?: Buffer;
  /** How the filter came to test nothing, if that looks like an accident. */
  vacuous?: string;
  /** It is about records of every kind. */
  isOfAll?: boolean;
  /** It also reads the records that no capture owns, and the metrics as they were sent. */
  isLeakCheck?: boolean;
  /** Whether it depends on how far a metric of this name has moved. Unset, it depends on none. */
  measures?: (metricName: string) => boolean;
  /** In a capture, how long nothing more must come, however prompt its exporters are. */
  quietMs?: number;
}

export function claimOfBound(atMost: number): Claim {
  if (atMost === 0) return "absence";
  return atMost < Infinity ? "count" : "match";
}
