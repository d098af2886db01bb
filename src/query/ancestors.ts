import type { Hit } from "../store/batch";
import type { Source } from "../store/source";
import { readSpanFacts, readSpanRef } from "../store/span-facts";
import { inTrace } from "../store/trace-ids";

/** Gives a span of one trace, by its id, and then its ancestors as far as they have arrived. */
export type Lineage = (spanId: string) => Hit[];

/** Each id is its bytes as a string, as in a SpanRef. */
export function lineageIn(source: Pick<Source, "snapshot">, traceId: string): Lineage {
  const id = Buffer.from(traceId, "latin1");
  const spans = inTrace("spans", source.snapshot("spans", id), id);
  const byId = new Map(spans.map((hit) => [readSpanRef("spans", hit.batch.records, hit.index).spanId, hit]));
  return (spanId) => {
    const lineage = new Set<Hit>();
    for (let hit = byId.get(spanId); hit !== undefined && !lineage.has(hit);) {
      lineage.add(hit);
      hit = byId.get(readSpanFacts(hit.batch.records, hit.index).parentId);
    }
    return [...lineage];
  };
}
