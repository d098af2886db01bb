import { Cursor } from "../../codec/wire/cursor";
import type { Hit } from "../../store/batch";
import type { CaptureStore } from "../../store/captures/capture";
import { endOf } from "../../store/record-times";
import { readSpanFacts, readSpanRef } from "../../store/span-facts";
import type { Store } from "../../store/store";
import type { TracedSignal } from "../../store/trace-ids";
import { lineageIn } from "../ancestors";
import { type Condition, mentionsRelatives } from "../condition";
import { predicateOf, RecordCursor } from "../predicate";
import { senderOf, summarizeRecord } from "./record-summary";

const MAX_COMPARED = 20_000;
const IF_CAUSED = "If this test caused it, the trace context was lost";
const IF_MEANT = "If that is by design, as at a proxy that begins new traces, open the capture with traced: false.";

/** A record that fits, and came during a traced capture, but is in no capture's trace. */
export interface Stray {
  hit: Hit;
  /** Where its context was lost. It follows "… fits, but ". */
  account: string;
  /** It passed through another sender first, so the test's own request is not to blame. */
  isBehindProxy: boolean;
}

export function findStray(
  store: Store,
  capture: CaptureStore,
  signal: TracedSignal,
  conditions: Condition[],
): Stray | undefined {
  if (capture.context === undefined || conditions.some(mentionsRelatives)) return undefined;
  const predicate = predicateOf({ kind: "and", members: conditions });
  let compared = 0;
  for (const batch of store.captures.arrivedDuring(capture, signal).reverse()) {
    const cursor = new RecordCursor(batch.records);
    for (let index = 0; index < batch.records.count; index++) {
      if (++compared > MAX_COMPARED) return undefined;
      const hit = { batch, index };
      const isUnowned = cursor.test(predicate, index) && store.captures.isUnowned(signal, hit);
      const stray = isUnowned ? accountOf(store, capture, signal, hit) : undefined;
      if (stray !== undefined) return stray;
    }
  }
  return undefined;
}

/** Undefined if the record is of a trace that had done its work before the capture began. */
function accountOf(store: Store, capture: CaptureStore, signal: TracedSignal, hit: Hit): Stray | undefined {
  const { records } = hit.batch;
  const { traceId, spanId } = readSpanRef(signal, records, hit.index);
  const hasParent = ({ batch, index }: Hit): boolean => readSpanFacts(batch.records, index).parentId !== "";
  if (signal === "logs" && traceId === "")
    return { hit, isBehindProxy: false, account: `came with no trace id. ${IF_CAUSED} on the way there.` };
  if (signal === "spans" && !hasParent(hit)) {
    const account = `came as the root of another trace. ${IF_CAUSED} on the way there.`;
    return { hit, isBehindProxy: false, account: capture.received("spans") > 0 ? account : `${account} ${IF_MEANT}` };
  }
  if (endOf(signal, new Cursor(records.bytes), records, hit.index) < capture.beganMs) return undefined;

  const top = lineageIn(store.within(capture.options.namespace), traceId)(spanId).at(-1);
  if (top === undefined || hasParent(top)) {
    const where = top === undefined ? "it" : summarizeRecord("spans", top);
    const account = `came in another trace, whose root has not arrived. ${IF_CAUSED} before ${where}. ${IF_MEANT}`;
    return { hit, isBehindProxy: true, account };
  }
  const account = `came in another trace, which begins at ${summarizeRecord("spans", top)}. ${IF_CAUSED} there. ${IF_MEANT}`;
  return { hit, account, isBehindProxy: senderOf("spans", top) !== senderOf(signal, hit) };
}
