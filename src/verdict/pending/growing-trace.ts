import { formatDuration } from "../../common/text/units";
import type { Delays } from "./batch-delays";
import { type Pending, WRAP_UP_MS } from "./pending";
import type { Wait } from "./wait";

/** Work that has gone on since the verdict was asked for, and too lately for all its records to be here. */
export function growingTrace(
  { now, since, question }: Wait,
  quietSince: number,
  { dueAt, promptAt }: Delays,
): Pending[] {
  const quietAt = quietSince + (question.quietMs ?? 0);
  const until = Math.max(dueAt, quietAt);
  if (until <= now) return [];
  if (quietSince <= since + WRAP_UP_MS) return [{ until }];
  const age = formatDuration(Math.max(now - quietSince, 0));
  // Once the usual delay has passed in silence, only another stall could be hiding more, and that is not certain.
  const fails = now < Math.max(promptAt, quietAt);
  const reason = fails
    ? `more of the trace is still arriving: the latest of it is ${age} old. Raise the timeout, or open the capture with an \`ignore\` that fits the spans which never stop.`
    : `more of the trace may still be arriving: the latest of it is ${age} old, and an exporter has lately been slower than that. Raise the timeout.`;
  return [{ until, giveUp: () => ({ code: "trace-growing", reason, fails }) }];
}
