import type { Caller } from "../feed";

/** A line with the address of a trace in the page. There is none where the harness ends with the test. */
export function linkToTrace({ pageOrigin, namespace }: Caller, traceId: string | undefined): string[] {
  if (pageOrigin === undefined || traceId === undefined) return [];
  const place = new URLSearchParams({ ...(namespace !== "" && { namespace }), selected: traceId });
  return [`Open the trace: ${pageOrigin}/?${place.toString()}`];
}
