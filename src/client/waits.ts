import { DEFAULT_LIKELY_WAIT_MS, DEFAULT_WAIT_MS, type WaitRequest } from "../common/api/verdicts";
import type { Connection } from "./connection";

/** How long an assertion is to wait, as the members of a request. `usualMs` is its timeout where nobody has given one. */
export function waitsOf(
  { defaults, capture }: Connection,
  { timeoutMs = defaults.defaultWaitMs, watchMs }: { timeoutMs?: number; watchMs?: number },
  usualMs?: number,
): WaitRequest {
  if (timeoutMs !== undefined || usualMs === undefined) return { waitMs: timeoutMs, watchMs };
  // The harness takes a timeout that it is sent to mean that a likely span is worth waiting for that long.
  return { waitMs: usualMs, watchMs, likelyWaitMs: capture === undefined ? undefined : DEFAULT_LIKELY_WAIT_MS };
}

/** The longest that the harness may take to answer. */
export function longestWait({ waitMs = DEFAULT_WAIT_MS, watchMs = 0 }: WaitRequest): number {
  return waitMs + watchMs;
}
