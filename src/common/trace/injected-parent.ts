const SPAN_ID_BYTES = 8;
/** An arbitrary byte that is mixed into the id. Stored dumps hold such ids, so it must not change. */
const MARK = 0xdd;

/**
 * The span id in a capture's `traceparent`, in hex. It is worked out from the trace id, so a capture's trace can be
 * recognized long after the capture has closed, and in a dump too.
 */
export function injectedParentIdOf(traceId: string): string {
  const byteAt = (i: number): number => parseInt(traceId.slice(i * 2, i * 2 + 2), 16);
  const bytes = Array.from({ length: SPAN_ID_BYTES }, (_, i) => byteAt(i) ^ byteAt(i + SPAN_ID_BYTES) ^ MARK);
  return bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
}
