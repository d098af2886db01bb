import { Cursor } from "../../codec/wire/cursor";
import type { Hit } from "../batch";
import { hashOf, SPAN_ID } from "../trace-ids";

/** The same for two deliveries of one span. Two spans that share an id and differ in anything else are not copies. */
export function identityOfSpan({ batch: { records }, index }: Hit): string {
  const start = records.start(index);
  const end = records.end(index);
  const id = new Cursor(records.bytes).find(SPAN_ID, start, end);
  return records.bytes.toString("latin1", id.start, id.end) + hashOf(records.bytes, start, end).toString(36);
}

/** Tells the first delivery of each span from its copies, which an exporter sends when it misses the answer. */
export class SeenSpans {
  private readonly identities: Set<string>;

  constructor(identities: Iterable<string> = []) {
    this.identities = new Set(identities);
  }

  /** Remembers the span, and says whether it was new. */
  add(hit: Hit): boolean {
    const identity = identityOfSpan(hit);
    if (this.identities.has(identity)) return false;
    this.identities.add(identity);
    return true;
  }
}
