import { Refusal } from "../common/refusal";
import { flatSize } from "../intake/otlp/flat";
import type { Hit } from "../store/batch";
import type { Search } from "./search";

/**
 * The limit counts the records as protobuf, each with its resource and scope. As JSON they take about three times as
 * much.
 */
const MAX_REPLY_BYTES = 128 * 1024 * 1024;

/** Holding a hit costs this much, however small its record. */
const HIT_OVERHEAD_BYTES = 64;

/** Refuses a reply that is sent in one piece, once it grows too large. */
export class ReplySize {
  private sizeBytes = 0;

  constructor(private readonly signal: string) {}

  add(hits: Hit[]): void {
    for (const { batch, index } of hits) this.sizeBytes += flatSize(batch.records, index) + HIT_OVERHEAD_BYTES;
    if (this.sizeBytes <= MAX_REPLY_BYTES) return;
    const routes = `StreamQuery or /query/v1/${this.signal}/stream`;
    throw new Refusal(
      "too-large",
      `The reply would pass ${MAX_REPLY_BYTES >> 20} MiB. Use ${routes}, or narrow the filters.`,
    );
  }
}

/** All of a search's chunks, for a reply that is sent in one piece. */
export async function collect(search: Search): Promise<Hit[][]> {
  const chunks: Hit[][] = [];
  const size = new ReplySize(search.query.kind.name);
  for await (const chunk of search.chunks()) {
    size.add(chunk);
    chunks.push(chunk);
  }
  return chunks;
}
