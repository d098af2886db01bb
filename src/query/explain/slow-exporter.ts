import type { Exporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";
import type { TracedSignal } from "../../store/trace-ids";
import type { Caller } from "../feed";
import { GAPS } from "./gaps";

/** A shorter delay is not what keeps a record from a test, whatever its timeout. */
const MIN_SLOW_MS = 1000;

/** A sentence about an exporter that may still hold records, because its measured delay is longer than the timeout. */
export function slowExporter(store: Store, caller: Caller, signal: TracedSignal, waitMs: number): string | undefined {
  const { capture, namespace } = caller;
  const senders = [...(capture?.senders.keys() ?? [])];
  const takesPart = (exporter: Exporter): boolean =>
    senders.length === 0 ||
    senders.some((sender) => sender === exporter || [...store.calls.calleesOf(sender)].includes(exporter));
  for (const exporter of store.exporters.active(namespace).filter(takesPart)) {
    const measuredMs = Math.max(0, ...(exporter.delays[signal]?.lags() ?? []));
    if (measuredMs > Math.max(waitMs, MIN_SLOW_MS)) return GAPS.slow(exporter, signal, measuredMs);
  }
  return undefined;
}
