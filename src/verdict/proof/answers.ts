import { formatDuration } from "../../common/text/units";
import type { AttachedProbe, ReportNeed } from "../../store/probes/attached-probe";
import { collectionReceipt } from "../../store/probes/receipts";
import { nameOfExporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";
import { failing } from "../doubts/doubt";
import type { Pending } from "../pending/pending";

export function nameOfProcess(probe: AttachedProbe): string {
  return `${nameOfExporter(probe)} (process ${probe.processId})`;
}

/**
 * The probes that have yet to report as is needed. One that is known to take part is waited for until the timeout. Any
 * other may be busy with something else, and is waited for until its ask is `patienceMs` old.
 */
export function unansweredProbes(
  probes: AttachedProbe[],
  need: ReportNeed,
  { now, patienceMs, takesPart }: { now: number; patienceMs: number; takesPart: (probe: AttachedProbe) => boolean },
): Pending[] {
  return probes
    .filter((probe) => probe.goneAt === undefined && !probe.satisfies(need))
    .map((probe) => {
      const fails = takesPart(probe);
      const sentAt = probe.asked?.sentAt ?? now;
      const giveUp: Pending["giveUp"] = () => ({
        code: "probe-silent",
        reason: `the probe in ${nameOfProcess(probe)} has not answered for ${formatDuration(now - sentAt)}. Its event loop may be blocked. Raise the timeout.`,
        fails,
      });
      return { until: fails ? Infinity : sentAt + patienceMs, giveUp };
    });
}

/** The probes whose latest collection of metrics has not arrived whole. */
export function missingCollections({ probes: { receipts } }: Store, probes: AttachedProbe[]): Pending[] {
  // Processes that share a resource can collect in the same millisecond, and their points then add up.
  const promised = new Map<string, number>();
  const receiptsOf = (probe: AttachedProbe, timeUnixMs: number): string[] =>
    [...new Set(probe.identitiesFor("metrics"))].map((identity) =>
      collectionReceipt(probe.namespace, identity, timeUnixMs),
    );
  const claims = probes.flatMap((probe) =>
    probe.collections.map(({ timeUnixMs, points }) => ({ probe, points, keys: receiptsOf(probe, timeUnixMs) })),
  );
  for (const { keys, points } of claims) promised.set(keys.join(), (promised.get(keys.join()) ?? 0) + points);
  const missing = claims.filter(
    ({ keys }) =>
      keys.length > 0 && keys.reduce((sum, key) => sum + receipts.pointsOf(key), 0) < (promised.get(keys.join()) ?? 0),
  );
  return missing.map(({ probe }) => {
    const reason = `${nameOfProcess(probe)} has collected its metrics, but they have not arrived. Check that it exports them to this harness.`;
    // A capture without metrics is not told when they arrive.
    return { until: Infinity, isImminent: true, giveUp: () => failing("no-collection", reason) };
  });
}
