import { DEFAULT_QUIET_MS } from "../common/api/verdicts";
import { TRACED_SIGNALS } from "../store/trace-ids";
import { estimateDelay } from "./pending/delay-estimate";
import type { Judge } from "./runner";
import type { Scope } from "./scope";

/** Outside a capture: waits until something has arrived, and every exporter has had its batch delay since. */
export function afterBatchDelays({ store, caller: { namespace }, question }: Scope): Judge {
  let dueAt: number | undefined;
  return {
    evaluate() {
      const hasArrived = Object.values(store.ledger.read(namespace)).some(({ received }) => received > 0);
      if (!hasArrived && !question.allowEmpty) return "short";
      const waits = store.exporters
        .active(namespace)
        .flatMap((exporter) => TRACED_SIGNALS.flatMap((signal) => estimateDelay(exporter, signal)?.waitMs ?? []));
      dueAt ??= store.clock.now() + (waits.length > 0 ? Math.max(...waits) : DEFAULT_QUIET_MS);
      return "met";
    },
    pending: () => (dueAt === undefined ? [] : [{ until: dueAt }]),
  };
}
