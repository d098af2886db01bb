import { type Lineage, lineageIn } from "../../query/ancestors";
import { hasFailed } from "../../query/explain/details";
import { toPlain } from "../../query/plain/records";
import { entryIn } from "../../store/containers";
import type { Source } from "../../store/source";
import { readSpanRef } from "../../store/span-facts";
import type { Found } from "../found";

/** An error travels up a trace, so the deepest span that failed is the likeliest cause. Other records keep their order. */
export function deepestFailuresFirst(found: Found[], source: Source): Found[] {
  const failed = found.filter(
    ({ kind, batch, index }) => kind === "spans" && hasFailed(toPlain(kind, batch.searchable, index)),
  );
  const lineages = new Map<string, Lineage>();
  const depthOf = ({ batch, index }: Found): number => {
    const { traceId, spanId } = readSpanRef("spans", batch.records, index);
    return entryIn(lineages, traceId, () => lineageIn(source, traceId))(spanId).length;
  };
  const ranked = failed.map((span) => ({ span, depth: failed.length > 1 ? depthOf(span) : 0 }));
  const deepestFirst = ranked.sort((a, b) => b.depth - a.depth).map(({ span }) => span);
  return [...deepestFirst, ...found.filter((record) => !failed.includes(record))];
}
