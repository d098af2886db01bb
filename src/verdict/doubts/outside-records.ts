import { isSignalName, type SignalName } from "../../common/api/signals";
import { GAPS } from "../../query/explain/gaps";
import { Search } from "../../query/search";
import type { Hit } from "../../store/batch";
import type { CaptureStore } from "../../store/captures/capture";
import { showRecords } from "../count/count-messages";
import type { Expectation, Sought } from "../expectation";
import { recordsOutside, sourceOfBatches } from "../outside";
import type { Scope } from "../scope";
import { type FoundDoubt, warning } from "./doubt";

/** A record that came during a capture, is not in it, and would have counted. `counted` is what the verdict has read itself. */
export async function doubtsAboutOutside(
  scope: Scope,
  expectation: Expectation,
  counted: Sought[],
): Promise<FoundDoubt[]> {
  const { store, caller, question } = scope;
  const { capture } = caller;
  if (capture === undefined) return [];
  const { leaks } = expectation;
  // Metrics carry no trace id, so a capture that sees them sees all of them.
  const sought = expectation.sought.filter(
    ({ kind: { name } }) => isSignalName(name) && name !== "metrics" && question.signals.includes(name),
  );
  for (const { kind, conditions } of sought.filter((one) => !counted.includes(one))) {
    const batches = await recordsOutside(store, capture, kind.name as SignalName);
    if (batches.length === 0) continue;
    const options = {
      source: sourceOfBatches(batches, () => capture.accounts()),
      accepts: leaks && ((hit: Hit): boolean => leaks.isIn(kind, hit)),
    };
    const search = new Search(store, { kind, conditions, take: 1, durationMs: 0 }, caller, options);
    for await (const [hit] of search.chunks())
      return [wouldHaveCounted(capture, showRecords(expectation, [{ ...hit, kind: kind.name }], 1))];
  }
  return sought.length > 0 ? lostOutside(scope, capture) : [];
}

/** `shown` are the lines that show the record. */
export function wouldHaveCounted(capture: CaptureStore, shown: string[]): FoundDoubt {
  const reason = capture.context
    ? "this came during the capture and would have counted, but it is in no capture's trace. If this test caused it, the trace context was lost on the way there:"
    : "this came during the capture and would have counted, but was left out, since by its own clock it had ended before the capture began:";
  return warning(capture.context ? "nobodys-record" : "left-out", [reason, ...shown].join("\n"));
}

export function lostOutside({ store }: Scope, capture: CaptureStore): FoundDoubt[] {
  if (capture.context === undefined || !store.captures.hasLostArrivals(capture)) return [];
  const reason = `too many records from outside this capture have expired since it began for all of them to be read, and one may have lost its trace context. ${GAPS.expiry(store)}`;
  return [warning("expired", reason)];
}
