import type { PlainLog, PlainSpan } from "./plain";
import type { Explanation } from "./replies";

/** Just under the five seconds that Jest and Vitest give a test, so that a miss can explain itself first. */
export const DEFAULT_WAIT_MS = 4000;

/** How long nothing more must come, outside a capture, for a count or a trace to stand. */
export const DEFAULT_QUIET_MS = 250;

/** The body of a POST to an `expect` route. */
export interface ExpectRequest {
  terms?: readonly string[];
  filters?: object[];
  leaks?: readonly string[];
  vacuous?: string;
  pattern?: string;
  atLeast?: number;
  atMost?: number;
  waitMs?: number;
  allowEmpty?: boolean;
}

export interface Verdict {
  holds: boolean;
  message: string;
  count: number;
  /** Doubts that did not fail it. */
  warnings: string[];
  explanation?: Explanation;
}

/** It holds if the trace is complete. What has arrived of it is given either way. */
export interface TraceVerdict extends Verdict {
  spans: PlainSpan[];
  logs: PlainLog[];
  /** The injected parent, whose children are the roots. */
  parentSpanId?: string;
}

export interface OutlineVerdict extends Verdict {
  /** Empty unless the trace is complete. */
  outline: string;
}
