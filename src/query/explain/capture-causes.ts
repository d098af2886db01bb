import { Cursor } from "../../codec/wire/cursor";
import { adviceOnInherited } from "../../common/api/inherited";
import type { Cause } from "../../common/api/replies";
import { SIGNAL_NAMES, type SignalName } from "../../common/api/signals";
import { plural } from "../../common/text/units";
import type { Hit } from "../../store/batch";
import type { Capture } from "../../store/captures/capture";
import type { Store } from "../../store/store";
import { isTraced, PARENT_ID, TRACE_ID, type TracedSignal } from "../../store/trace-ids";
import { type Condition, mentionsRelatives } from "../condition";
import type { Caller } from "../feed";
import { predicateOf, Probe } from "../predicate";
import { GAPS } from "./gaps";
import { summarize } from "./summary";

const MAX_COMPARED = 20_000;

/** Why a record may be missing from a capture, though the application sent it. */
export function captureCauses(
  store: Store,
  caller: Caller,
  capture: Capture,
  signal: SignalName,
  conditions: Condition[],
): Cause[] {
  const stray = capture.context && isTraced(signal) ? findStray(store, capture, signal, conditions) : undefined;
  const leftOut = capture.leftOut[signal];
  const outside = [
    stray !== undefined && strayMessage(signal, stray),
    leftOut > 0 &&
      `${plural(leftOut, SIGNAL_NAMES[signal].noun)} came late, and ${leftOut === 1 ? "was" : "were"} left out for having ended before this capture began.`,
    signal === "metrics" &&
      capture.accounts().metrics.received > 0 &&
      "In a capture, a metric is what happened during it, and a series that did not move is absent.",
  ].flatMap((message): Cause[] => (message ? [{ kind: "outside-capture", message }] : []));
  if (capture.accounts()[signal].received > 0) return outside;
  return [...outside, { kind: "nothing-arrived", message: nothingOf(store, caller, capture, signal) }];
}

function nothingOf(store: Store, caller: Caller, capture: Capture, signal: SignalName): string {
  const inherited = adviceOnInherited(caller.inherited);
  const isExported = store.ledger.read(caller.namespace)[signal].hasEverReceived;
  if (!isExported) return `No ${signal} have ever arrived. ${GAPS.notExported(signal)}${inherited}`;
  if (signal === "metrics" || capture.context === undefined)
    return `No ${signal} have arrived since this capture began.${inherited}`;
  if (capture.accounts().spans.received > 0) return `This capture's trace has spans, but no ${signal}.`;
  return `Nothing of this capture's trace has arrived. ${GAPS.noRequest}${inherited}`;
}

function strayMessage(signal: SignalName, stray: Hit): string {
  const how = signal === "spans" ? "as the root of another trace" : "with no trace id";
  return `${summarize(signal, stray)} fits, but came ${how}. If this test caused it, the trace context was lost on the way there.`;
}

/** A record that fits, and that came meanwhile with no context at all. What has one is another test's business. */
function findStray(store: Store, capture: Capture, signal: TracedSignal, conditions: Condition[]): Hit | undefined {
  if (conditions.some(mentionsRelatives)) return undefined;
  const predicate = predicateOf({ kind: "and", members: conditions });
  let compared = 0;
  for (const batch of store.within(capture.options.namespace).snapshot(signal).reverse()) {
    if (batch.arrivedAt < capture.beganAt || compared > MAX_COMPARED) break;
    const { records } = batch;
    const [probe, cursor] = [new Probe(records), new Cursor(records.bytes)];
    for (let index = 0; index < Math.min(records.count, MAX_COMPARED); index++, compared++) {
      const context = cursor.find(
        signal === "spans" ? PARENT_ID : TRACE_ID.logs,
        records.start(index),
        records.end(index),
      );
      if (context.isAllZero() && probe.test(predicate, index)) return { batch, index };
    }
  }
  return undefined;
}
