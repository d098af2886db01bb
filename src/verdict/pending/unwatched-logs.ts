// The logs of a process that has a probe, and sends them through a library that the probe cannot see.
import { formatDuration } from "../../common/text/units";
import type { CaptureStore } from "../../store/captures/capture";
import type { AttachedProbe } from "../../store/probes/attached-probe";
import { type Exporter, nameOfExporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";
import { warning } from "../doubts/doubt";
import type { Question } from "../question";
import { SERILOG_DELAY_MS, withMargin } from "./delay-estimate";
import type { Pending } from "./pending";
import type { Wait } from "./wait";

/** Serilog exports on a tick. With its default one, five exports in a row are all this quick once in a thousand times. */
const QUICK = { exports: 5, lagMs: SERILOG_DELAY_MS / 4 };

/** The probes that were there during a capture, and cannot see their process's logs. */
export function probesWithUnwatchedLogs(store: Store, capture: CaptureStore): AttachedProbe[] {
  return store.probes
    .list(capture.options.namespace)
    .filter(
      ({ unwatchedLogsSince, goneAt = Infinity }) => unwatchedLogsSince !== undefined && goneAt >= capture.beganAt,
    );
}

/** Whether an exporter may be the logging library of one of these probes' processes. */
export function isLoggingLibraryOf(probes: AttachedProbe[], exporter: Exporter): boolean {
  const { service = "unknown_service", delays } = exporter;
  const isTheirs = (probe: AttachedProbe): boolean =>
    probe.watches(exporter, "spans") ||
    (delays.spans === undefined && (probe.service === service || service.startsWith("unknown_service")));
  return delays.logs !== undefined && probes.some(isTheirs);
}

/**
 * Such a library may not have sent anything yet, and a new one sends its first log at once. Several of them may share a
 * resource, too. So Serilog's default delay is allowed for, until enough exports have shown a shorter one.
 */
export function unwatchedLogs({ store, capture, question, waitMs }: Wait, quietSince: number): Pending[] {
  const probes = question.signals.includes("logs") ? probesWithUnwatchedLogs(store, capture) : [];
  if (probes.length === 0) return [];
  const libraries = store.exporters.current(capture.options.namespace).filter((one) => isLoggingLibraryOf(probes, one));
  const settledAt = Math.max(...probes.map(({ unwatchedLogsSince = 0 }) => unwatchedLogsSince)) + SERILOG_DELAY_MS;
  const delaysMs = libraries.map((library) => delayOf(library, settledAt));
  const delayMs = delaysMs.length === 0 ? SERILOG_DELAY_MS : Math.max(...delaysMs);
  const reason = `${nameOfExporter(probes[0])} sends its logs through a library that may hold them for ${formatDuration(delayMs)}, which is longer than the timeout.`;
  // A short timeout may cut the margin, as it may for any measured delay.
  const giveUp: Pending["giveUp"] = () => (waitMs < delayMs ? warning("unknown-delay", reason) : undefined);
  return [{ until: quietSince + withMargin(delayMs), giveUp }];
}

function delayOf({ delays: { logs } }: Exporter, settledAt: number): number {
  const lags = logs?.lags() ?? [];
  const exports = Math.min(logs?.samplesSince(settledAt) ?? 0, lags.length);
  const longestMs = Math.max(...lags.slice(lags.length - exports));
  return exports >= QUICK.exports && longestMs < QUICK.lagMs ? longestMs : SERILOG_DELAY_MS;
}

/** A line to add to the message of a verdict that holds, if it has read such logs. */
export function noteOnUnwatchedLogs(
  store: Store,
  capture: CaptureStore | undefined,
  { claim, signals }: Question,
): string {
  if (capture === undefined || claim === "match" || !signals.includes("logs")) return "";
  const [probe] = probesWithUnwatchedLogs(store, capture);
  if (probe === undefined) return "";
  return `\nThe logs of ${nameOfExporter(probe)} leave through a library that the probe cannot see, such as Serilog's own sink. They were waited for by their measured delay, so this is an estimate.`;
}
