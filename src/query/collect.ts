import { flatSize } from "../intake/otlp/flat";
import { Refusal } from "../common/refusal";
import type { Hit } from "./matcher";
import type { Search } from "./search";

/** Of the records as protobuf, each with its resource and scope. As JSON they are about three times that. */
const MAX_REPLY_BYTES = 128 * 1024 * 1024;

/** Holding a hit costs this much, however small its record. */
const HIT_OVERHEAD_BYTES = 64;

/** All of a search's chunks, for a reply that is sent in one piece. */
export async function collect(search: Search): Promise<Hit[][]> {
  const chunks: Hit[][] = [];
  let sizeBytes = 0;
  for await (const chunk of search.chunks()) {
    for (const { batch, index } of chunk) sizeBytes += flatSize(batch.records, index) + HIT_OVERHEAD_BYTES;
    if (sizeBytes > MAX_REPLY_BYTES) {
      const routes = `StreamQuery or /query/v1/${search.query.signal.name}/stream`;
      throw new Refusal(
        "too-large",
        `The reply would pass ${MAX_REPLY_BYTES >> 20} MiB. Use ${routes}, or narrow the filters.`,
      );
    }
    chunks.push(chunk);
  }
  return chunks;
}
