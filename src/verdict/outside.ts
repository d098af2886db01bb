import { Cursor } from "../codec/wire/cursor";
import type { SignalName } from "../common/api/signals";
import { Pacer } from "../query/pacer";
import { type Batch, type Hit, pickRecords } from "../store/batch";
import type { CaptureStore } from "../store/captures/capture";
import { endOf } from "../store/record-times";
import type { Source } from "../store/source";
import { SpanGraph } from "../store/span-graph";
import type { Store } from "../store/store";

/** Records are looked at for a pause once in this many. */
const RECORDS_PER_CLOCK_CHECK = 1024;

/** Those of the records that arrived during a capture, between two sequences, that pass a test. */
export async function arrivalsThat(
  store: Store,
  capture: CaptureStore,
  signal: SignalName,
  keeps: (hit: Hit) => boolean,
  { after = capture.firstSequence, through = Infinity } = {},
): Promise<Batch[]> {
  const kept: Batch[] = [];
  const pacer = new Pacer();
  for (const batch of store.captures.arrivedDuring(capture, signal, after)) {
    if (batch.sequence > through) break;
    const indexes: number[] = [];
    for (let index = 0; index < batch.records.count; index++) {
      if (keeps({ batch, index })) indexes.push(index);
      if (index % RECORDS_PER_CLOCK_CHECK === 0 && pacer.isDue) await pacer.pause();
    }
    if (indexes.length > 0) kept.push(pickRecords(batch, indexes));
  }
  return kept;
}

/**
 * The records that came during a capture and are not in it, though its test may have caused them. For a traced capture
 * they are unowned, and their context may have been lost. For an untraced one, their own clock says that they are too old.
 */
export function recordsOutside(store: Store, capture: CaptureStore, signal: SignalName): Promise<Batch[]> {
  const hasEndedBefore = (hit: Hit): boolean => endsBefore(signal, hit, capture.beganMs);
  if (capture.context === undefined)
    return capture.leftOut[signal] === 0 ? Promise.resolve([]) : arrivalsThat(store, capture, signal, hasEndedBefore);
  const isOfEarlierWork = (hit: Hit): boolean =>
    endsBefore(signal, hit, capture.readyMs) && !store.exporters.of(hit).clock.isInDoubt;
  return arrivalsThat(store, capture, signal, (hit) => store.captures.isUnowned(signal, hit) && !isOfEarlierWork(hit));
}

/** Whether a record ended before a moment, by its sender's clock. A record that has no time may well be new. */
export function endsBefore(signal: SignalName, { batch: { searchable }, index }: Hit, unixMs: number): boolean {
  return (endOf(signal, new Cursor(searchable.bytes), searchable, index) || Infinity) < unixMs;
}

/** Some batches, as something to search that never changes. */
export function sourceOfBatches(batches: Batch[], accounts: Source["accounts"]): Source {
  const graph = new SpanGraph();
  return { snapshot: () => batches.slice(), subscribe: () => () => {}, accounts, graph: () => graph };
}
