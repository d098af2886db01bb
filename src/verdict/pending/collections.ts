import { Refusal } from "../../common/refusal";
import { formatDuration } from "../../common/text/units";
import type { CaptureStore } from "../../store/captures/capture";
import { ASSUMED_INTERVAL_MS, type Collections } from "../../store/senders/collections";
import { type Exporter, nameOfExporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";
import { failing, type FoundDoubt, warning } from "../doubts/doubt";
import { type Coverage, NO_COVERAGE } from "../proof/coverage";
import { withMargin } from "./delay-estimate";
import { type Pending, WRAP_UP_MS } from "./pending";

/** How long after its first sign of life a process may be expected to send its first metrics. */
const FIRST_COLLECTION_MS = 1000;
/** How long after its only collection a process is waited for, if there are signs that its interval is a long one. */
const SECOND_COLLECTION_MS = 4000;
/** A process that shuts down collects its metrics and ends its last span in either order, within this time. */
const SHUTDOWN_MS = 100;
/** One interval of silence may be a collection that is only late. After this many, one has been missed. */
const SILENT_INTERVALS = 2;
/** A delta exporter counts as idle after those intervals and this much more. */
const IDLE_ALLOWANCE_MS = 300;
/** Gaps that differ by less than this share are a steady interval, and not silence. */
const STEADY_SHARE = 0.1;

/** A wait for metrics. There is no capture while one is being opened. */
export interface MetricsWait {
  readonly store: Store;
  readonly capture?: CaptureStore;
  readonly namespace?: string;
  readonly now: number;
  readonly waitMs: number;
}

/** Each process that exports metrics, until it has sent a collection made after `since`, or has stopped or is idle. */
export function awaitedCollections(wait: MetricsWait, since: number, covers: Coverage): Pending[] {
  const { store, capture } = wait;
  const exporters = store.exporters.active(capture?.options.namespace ?? wait.namespace ?? "");
  const withMetrics = new Set(exporters.filter(({ collections }) => collections).map(({ service }) => service));
  if (withMetrics.size === 0 && covers === NO_COVERAGE) return [{ until: since + FIRST_COLLECTION_MS }];
  return exporters.flatMap((exporter): Pending[] => {
    const { collections, service, firstHeardAt } = exporter;
    // A probe that watches a process's spans would know of its meter too.
    if (covers(exporter, "metrics") || (collections === undefined && covers(exporter, "spans"))) return [];
    if (collections === undefined)
      return withMetrics.has(service) ? [] : [{ until: Math.min(firstHeardAt, since) + FIRST_COLLECTION_MS }];
    const writers = store.series.writersOf(exporter);
    const ofWriters = (writers.length > 1 ? writers : [])
      .filter((writer) => !isFresh(writer.collections, since) && writer.stoppedAt > wait.now)
      .map((writer) => untilStopped(wait, exporter, writer.collections, writer.stoppedAt));
    const own = exporter.isCumulative
      ? cumulative(wait, exporter, collections, since)
      : delta(wait, exporter, collections, since);
    return [...own, ...ofWriters];
  });
}

/** For a wait that gives no verdict, and so cannot report a doubt. */
export function throwIfTooSlow(pending: FoundDoubt[]): void {
  const slow = pending.find(({ code }) => code === "slow-exporter");
  if (slow !== undefined) throw new Refusal("invalid", `The metrics may be out of date: ${slow.reason}`);
}

function isFresh({ madeAt }: Collections, since: number): boolean {
  return madeAt >= since + WRAP_UP_MS;
}

/** A cumulative exporter sends every time, so its next collection is certain unless it has stopped. */
function cumulative(wait: MetricsWait, exporter: Exporter, collections: Collections, since: number): Pending[] {
  if (isFresh(collections, since)) return [];
  const { capture, now } = wait;
  const { intervalMs, arrivedAt, windows, timeMs } = collections;
  const hasWorkedSince = (capture?.senders.get(exporter) ?? 0) > timeMs + SHUTDOWN_MS;
  // With one collection, a slow reader looks like a process that has exited. That cannot be all that a verdict rests on.
  const isOnlyEvidence = intervalMs === undefined && capture?.received("metrics") === 0;
  if (hasWorkedSince || isOnlyEvidence)
    return [{ until: Infinity, giveUp: () => noCollection(wait, exporter, intervalMs) }];

  const [windowMs = 0] = windows;
  const seemsSlow =
    intervalMs === undefined && (windowMs > FIRST_COLLECTION_MS || exporter.lastHeardAt > arrivedAt + SHUTDOWN_MS);
  const stoppedAt = seemsSlow ? arrivedAt + SECOND_COLLECTION_MS : collections.stoppedAt;
  if (stoppedAt > now) return [untilStopped(wait, exporter, collections, stoppedAt)];
  const mayNotBeDue = intervalMs === undefined && now < arrivedAt + withMargin(windowMs);
  return mayNotBeDue ? [{ until: now, giveUp: () => mayHaveStopped(exporter) }] : [];
}

function untilStopped(
  wait: MetricsWait,
  exporter: Exporter,
  { intervalMs, arrivedAt }: Collections,
  until: number,
): Pending {
  const isOverdue =
    intervalMs !== undefined &&
    intervalMs <= wait.waitMs &&
    wait.now - arrivedAt > withMargin(intervalMs * SILENT_INTERVALS);
  return { until, giveUp: () => (isOverdue ? mayHaveStopped(exporter) : noCollection(wait, exporter, intervalMs)) };
}

/** A delta exporter may be silent when nothing was measured, so its silence for a whole interval is an answer too. */
function delta(wait: MetricsWait, exporter: Exporter, collections: Collections, since: number): Pending[] {
  const measuredMs = deltaIntervalOf(collections, wait.capture?.senders.has(exporter) === true);
  const intervalMs = measuredMs ?? ASSUMED_INTERVAL_MS;
  // One writer's collection says nothing of another's, which comes within an interval if it has anything to send.
  const sharedUntil = exporter.hasSeveralDeltaWriters
    ? since + withMargin(Math.max(intervalMs, ...collections.windows))
    : -Infinity;
  const until = isFresh(collections, since) ? sharedUntil : since + intervalMs * SILENT_INTERVALS + IDLE_ALLOWANCE_MS;
  if (until <= wait.now) return [];
  return [
    { until, giveUp: () => (wait.now - since < intervalMs ? noCollection(wait, exporter, measuredMs) : undefined) },
  ];
}

/** The gaps between deltas may be silence, but the time that a point covers is at most the interval. */
function deltaIntervalOf(
  { gaps, windows, intervalMs: shortestGapMs }: Collections,
  isRunning: boolean,
): number | undefined {
  const isShort = shortestGapMs !== undefined && shortestGapMs <= ASSUMED_INTERVAL_MS * SILENT_INTERVALS;
  if (isShort) return shortestGapMs;
  const windowMs = Math.min(Math.max(0, ...windows), shortestGapMs ?? Infinity);
  if (windows.length > 0)
    return windowMs > ASSUMED_INTERVAL_MS && (gaps.length > 1 || isRunning) ? windowMs : undefined;
  const isSteady = gaps.length > 1 && Math.max(...gaps) <= Math.min(...gaps) * (1 + STEADY_SHARE);
  return isSteady ? shortestGapMs : undefined;
}

function noCollection({ waitMs }: MetricsWait, exporter: Exporter, intervalMs: number | undefined): FoundDoubt {
  const advice = "Lower its OTEL_METRIC_EXPORT_INTERVAL, or raise the timeout.";
  if (intervalMs === undefined || intervalMs <= waitMs)
    return failing("no-collection", `${nameOfExporter(exporter)} has sent no metrics since this was asked. ${advice}`);
  return failing(
    "slow-exporter",
    `${nameOfExporter(exporter)} exports its metrics every ${formatDuration(intervalMs)}, which is longer than the timeout. ${advice}`,
  );
}

function mayHaveStopped(exporter: Exporter): FoundDoubt {
  return warning(
    "no-collection",
    `${nameOfExporter(exporter)} has sent no metrics since this was asked, and is taken to have stopped.`,
  );
}
