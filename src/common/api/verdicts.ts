import type { Basis, Doubt } from "./doubts";
import type { PlainLog, PlainSpan } from "./plain";
import type { Explanation } from "./replies";

/** Just under the five seconds that Jest and Vitest give a test, so that a miss can explain itself first. */
export const DEFAULT_WAIT_MS = 4000;

/** How long nothing more must come, outside a capture, for a count or a trace to stand. */
export const DEFAULT_QUIET_MS = 250;

/** How long a span that is only likely to come is waited for, unless a timeout was given. */
export const DEFAULT_LIKELY_WAIT_MS = 2000;

/** Set on a request for a verdict, it makes every warning a failure. */
export const FAIL_ON_DOUBT_HEADER = "x-odd-fail-on-doubt";

/** How long a verdict waits. */
export interface WaitRequest {
  /** The timeout of the verdict. */
  waitMs?: number;
  /** Watch at least this long, for work that starts later. */
  watchMs?: number;
  /** For a client with a default timeout of its own: how long to wait for a span that is only likely to come. */
  likelyWaitMs?: number;
}

export interface Verdict {
  holds: boolean;
  message: string;
  count: number;
  /** The messages of the doubts that did not fail it. */
  warnings: string[];
  /** Each warning, and each reason that it failed for want of certainty. */
  doubts: Doubt[];
  /** Whether the verdict was proved or estimated. It is absent where one match was enough, since that needs neither. */
  basis?: Basis;
  explanation?: Explanation;
}

/** The answer to a request for a trace. It holds if the trace is complete, and has what has arrived either way. */
export interface TraceVerdict extends Verdict {
  spans: PlainSpan[];
  logs: PlainLog[];
  /** The injected parent, whose children are the roots. */
  parentSpanId?: string;
}

export interface OutlineVerdict extends Verdict {
  /** The trace as a pattern. It is empty unless the trace is complete. */
  outline: string;
}
