import { quote } from "../../common/text/quote";
import { formatDuration, plural } from "../../common/text/units";
import type { AttachedProbe } from "../../store/probes/attached-probe";
import type { ReportedLog, ReportedSpan } from "../../store/probes/reported";
import { failing, warning } from "../doubts/doubt";
import { MAX_WAITS_IN_VAIN, type Pending } from "../pending/pending";
import type { Wait } from "../pending/wait";
import { nameOfProcess } from "./answers";

/** A process's last report and last exports can arrive this long after its connection has closed. */
const AFTER_DISCONNECT_MS = 250;
const IGNORE = "open the capture with an `ignore` that fits it";

function andOthers(spans: ReportedSpan[]): string {
  return spans.length > 1 ? ` So it is with ${plural(spans.length - 1, "more span")}.` : "";
}

/** Spans that have started and not ended. This is certain. */
export function openSpans({ now }: Wait, open: ReportedSpan[]): Pending[] {
  if (open.length === 0) return [];
  // A span that never ends keeps those above it open, so the youngest is the one to name.
  const { name, probe, at } = open.reduce((youngest, span) => (span.at >= youngest.at ? span : youngest));
  const advice =
    probe.goneAt === undefined
      ? `It has been open for ${formatDuration(now - at)} in ${nameOfProcess(probe)}. If it is only slow, raise the timeout. If it is meant to stay open, ${IGNORE}.`
      : `Its process, ${nameOfProcess(probe)}, has gone.`;
  const reason = `${quote(name)} was started and never ended. ${advice}${andOthers(open)}`;
  return [{ until: (probe.goneAt ?? Infinity) + AFTER_DISCONNECT_MS, giveUp: () => failing("span-open", reason) }];
}

/** Spans that have ended, and have not arrived. This is certain. */
export function lostSpans(lost: ReportedSpan[]): Pending[] {
  if (lost.length === 0) return [];
  const [{ name, probe }] = lost;
  const cause =
    probe.goneAt === undefined
      ? "The SDK may have dropped it from a full queue, or a processor may have filtered it out"
      : "Its process has gone, perhaps without flushing";
  const reason = `${quote(name)} ended in ${nameOfProcess(probe)}, and never arrived.${andOthers(lost)} ${cause}. If that is meant, ${IGNORE}.`;
  return [{ until: Infinity, giveUp: () => failing("span-lost", reason) }];
}

/** Logs that were emitted, and have not arrived. Filtering logs is common and `ignore` cannot excuse it, so this is only likely. */
export function lostLogs({ capture, likelyWaitMs }: Wait, lost: ReportedLog[]): Pending[] {
  if (lost.length === 0) return [];
  const { probe, heardAt } = lost[lost.length - 1];
  const isHopeless = probe.waitedInVain.size >= MAX_WAITS_IN_VAIN && likelyWaitMs < Infinity;
  const reason = `${plural(lost.length, "log")} that ${nameOfProcess(probe)} emitted never arrived. The SDK may have dropped some from a full queue, or a processor may have filtered them out.`;
  const giveUp: Pending["giveUp"] = () => {
    if (!isHopeless) probe.waitedInVain.add(capture.id);
    return warning("log-lost", reason);
  };
  return [{ until: heardAt + (isHopeless ? AFTER_DISCONNECT_MS : likelyWaitMs), giveUp }];
}

/** A process that went during the capture without a last report. What it had not reported is lost. */
export function diedProcess(probe: AttachedProbe, tookPart: boolean): Pending {
  const reason = `${nameOfProcess(probe)} died during this capture, and whatever it had not yet sent is lost.`;
  return {
    until: (probe.goneAt ?? 0) + AFTER_DISCONNECT_MS,
    giveUp: () => ({ code: "process-died", reason, fails: tookPart }),
  };
}
