import { Cursor } from "../../codec/wire/cursor";
import { fieldOf } from "../../codec/wire/layout";
import { SIGNALS } from "../../intake/otlp/signals";
import { SPAN_KINDS } from "../../common/api/plain";
import { summarize } from "../../query/explain/summary";
import type { Capture } from "../../store/captures/capture";
import { NONE } from "../../store/span-graph";
import { PARENT_ID } from "../../store/trace-ids";

const KIND = fieldOf(SIGNALS.spans.searchable, "kind").number;
const OUTGOING = [SPAN_KINDS.indexOf("client"), SPAN_KINDS.indexOf("producer")];
const DATABASE = Buffer.from("db.system");

export interface LooseEnds {
  /** Why its traces are not whole. */
  lack: string | undefined;
  /** Some call to another service has no span of that service under it. */
  hasUnansweredCall: boolean;
}

export function looseEndsOf(capture: Capture): LooseEnds {
  const graph = capture.graph();
  const batches = capture.snapshot("spans");
  const firsts = batches.map((batch) => graph.numberOf(batch));
  const ends: LooseEnds = { lack: undefined, hasUnansweredCall: false };
  for (const [position, batch] of batches.entries()) {
    const { records } = batch;
    const cursor = new Cursor(records.bytes);
    for (let index = 0; index < records.count; index++) {
      const span = firsts[position] + index;
      const read = (number: number): Cursor => cursor.find(number, records.start(index), records.end(index));
      const parentId = graph.parentIdOf(span);
      if (parentId !== NONE && !graph.has(parentId, false) && !capture.context?.spanId.equals(read(PARENT_ID).slice()))
        return {
          ...ends,
          lack: `${summarize("spans", { batch, index })} lacks its parent ${cursor.slice().toString("hex")}`,
        };
      ends.hasUnansweredCall ||=
        !graph.has(graph.idOf(span), true) &&
        OUTGOING.includes(Number(read(KIND).numeric("enum"))) &&
        !records.slice(index).includes(DATABASE);
    }
  }
  return ends;
}
