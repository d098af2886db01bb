import type { KindName } from "../../common/api/kinds";
import { isSignalName } from "../../common/api/signals";
import type { Pending } from "./pending";
import type { Wait } from "./wait";

/** A capture that has no record yet. If none comes, the table of losses says why that fails the verdict. */
export function firstRecord({ store, capture, question: { signals, allowEmpty } }: Wait): Pending[] {
  if (allowEmpty) return [];
  const hasEverHad = (kind: KindName): boolean =>
    (isSignalName(kind) && capture.received(kind) > 0) ||
    store.ledger.read(capture.options.namespace)[kind].hasEverReceived;
  const lacksSignal = signals.length === 1 && !hasEverHad(signals[0]);
  const hasOthers = capture.received("logs") + capture.received("profiles") > 0;
  const lacksRecord =
    capture.received("spans") === 0 && (!hasOthers || (capture.context !== undefined && hasEverHad("spans")));
  return lacksSignal || lacksRecord ? [{ until: Infinity }] : [];
}
