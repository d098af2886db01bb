import type { Exporter } from "../../store/senders/exporter";
import type { TraceProgress } from "./trace-progress";
import type { Wait } from "./wait";

export interface Involved {
  /** These take part in what the capture sees. If one is slower than the timeout, the verdict fails. */
  required: Set<Exporter>;
  /** These might. One that is slower than the timeout is not waited for, and is warned of. */
  possible: Exporter[];
}

/** The exporters whose delays a capture must allow for. A slow process that has nothing to do with it is not among them. */
export function involvedExporters({ store, capture, now }: Wait, progress: TraceProgress): Involved {
  const { namespace } = capture.options;
  const required = new Set(capture.senders.keys());
  const running = (): Exporter[] => store.exporters.running(namespace, now);
  if (progress.mayCallAnybody) for (const exporter of running()) required.add(exporter);

  const current = store.exporters.current(namespace);
  const isCurrent = new Set(current);
  // The set grows while it is read, so this also reaches the callees of callees.
  for (const caller of required) {
    for (const callee of store.calls.calleesOf(caller))
      if (isCurrent.has(callee) && !callee.hasExited(now)) required.add(callee);
  }
  const services = new Set([...required].map(({ service }) => service));
  const withSpans = new Set(current.filter(({ delays }) => delays.spans).map(({ service }) => service));
  if (required.size === 0) return { required, possible: running() };
  for (const exporter of current) {
    const { delays, service } = exporter;
    if (delays.logs === undefined || delays.spans !== undefined) continue;
    // A logging library, such as Serilog, may describe the process in a way of its own, or not name it at all.
    const mayBeOfAnyService = exporter.hasTracedLogs || (service ?? "unknown_service").startsWith("unknown_service");
    if (services.has(service) || (mayBeOfAnyService && !withSpans.has(service))) required.add(exporter);
  }

  // A traced capture's own spans show who takes part. An untraced one may get records from anybody.
  return {
    required,
    possible: capture.context !== undefined ? [] : running().filter((exporter) => !required.has(exporter)),
  };
}
