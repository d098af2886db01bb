import type { AttachedProbe } from "../../store/probes/attached-probe";
import type { Exporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";

/** A process's last exports can arrive this long after its probe has gone. */
const LAST_EXPORTS_MS = 1000;

/** Whether probes answer for an exporter's records of a signal, so that its delay or interval need not be waited out. */
export type Coverage = (exporter: Exporter, signal: "spans" | "logs" | "metrics") => boolean;

export const NO_COVERAGE: Coverage = () => false;

export function coverageOf(store: Store, probes: AttachedProbe[], now: number): Coverage {
  return (exporter, signal) => {
    if (exporter.hasUnprobedProcess) return false;
    const watching = probes.filter(
      (probe) =>
        probe.watches(exporter, signal) && exporter.lastHeardAt <= (probe.goneAt ?? Infinity) + LAST_EXPORTS_MS,
    );
    if (signal !== "metrics") return watching.length > 0;
    // Processes can share a resource, and each that is still sending must have a probe.
    const writers = store.series.writersOf(exporter).filter(({ stoppedAt }) => stoppedAt > now);
    return watching.length >= Math.max(writers.length, 1);
  };
}

/** Whether every process that is running, as far as the harness knows, has a probe for each signal that it sends. */
export function coversAll(
  store: Store,
  namespace: string,
  covers: Coverage,
  { metrics, excusesLogsOf }: { metrics: boolean; excusesLogsOf: (exporter: Exporter) => boolean },
): boolean {
  return store.exporters.active(namespace).every((exporter) => {
    const { spans, logs } = exporter.delays;
    // A process that has sent only metrics so far may yet send anything.
    const needsMetrics = exporter.collections !== undefined && (metrics || (spans === undefined && logs === undefined));
    return (
      (!spans || covers(exporter, "spans")) &&
      (!logs || covers(exporter, "logs") || excusesLogsOf(exporter)) &&
      (!needsMetrics || covers(exporter, "metrics"))
    );
  });
}
