/**
 * The span id in a capture's `traceparent`, in hex. It is worked out from the trace id, so a capture's trace can be
 * recognized long after the capture has closed, and in a dump too.
 */
export function injectedParentIdOf(traceId: string): string {
  const byteAt = (i: number): number => parseInt(traceId.slice(i * 2, i * 2 + 2), 16);
  return Array.from({ length: 8 }, (_, i) => (byteAt(i) ^ byteAt(i + 8) ^ 0xdd).toString(16).padStart(2, "0")).join("");
}
