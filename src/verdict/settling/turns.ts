import type { KindName } from "../../common/api/kinds";
import { DEFAULT_QUIET_MS } from "../../common/api/verdicts";
import { clip, printable } from "../../common/text/quote";
import { formatDuration } from "../../common/text/units";
import type { Exporter } from "../../store/exporters";

const DELAY_VARIABLES = { spans: "OTEL_BSP_SCHEDULE_DELAY", logs: "OTEL_BLRP_SCHEDULE_DELAY" };
/** A server ends its span, and records its duration, a moment after the caller has had the response. */
const AFTERMATH_MS = 10;
const MIN_TURN_MS = 60;
/** Serilog sends its first event at once and then batches for this long, so its first lags say nothing. */
const SERILOG_DELAY_MS = 2000;
/** What `env()` sets, for an exporter whose own interval has not shown yet. */
const ASSUMED_INTERVAL_MS = 500;
/** How long after its first sign of life a process may be expected to send its first metrics. */
const FIRST_COLLECTION_MS = 1000;

/** A wait for one exporter. */
export interface Turn {
  /** On the clock of `performance.now()`. */
  dueAt: number;
  /** How long the exporter is known to take. With less time than this, a verdict cannot be sound. */
  needsMs: number;
  advice: () => string;
}

/** When each exporter will have sent the records that had ended by `since`. */
export function batchTurns(exporters: Exporter[], signals: readonly KindName[], since: number): Turn[] {
  const turns = exporters.flatMap((exporter) =>
    (["spans", "logs"] as const).flatMap((signal): Turn[] => {
      // A process that has yet to log is taken to batch its logs no slower than its spans.
      const lags = signals.includes(signal)
        ? (exporter.lags[signal] ?? (signal === "logs" ? exporter.lags.spans : undefined))
        : undefined;
      if (lags === undefined) return [];
      const needsMs = Math.max(...lags, exporter.isSerilog && lags.length < 3 ? SERILOG_DELAY_MS : 0);
      const dueAt =
        since + (lags.length === 0 ? DEFAULT_QUIET_MS : Math.max(needsMs * 1.25 + AFTERMATH_MS * 2, MIN_TURN_MS));
      const variable = exporter.isSerilog
        ? "Serilog's BufferingTimeLimit"
        : DELAY_VARIABLES[exporter.lags[signal] ? signal : "spans"];
      return [
        {
          dueAt,
          needsMs,
          advice: () => tooSlow(exporter, `sends its ${signal} up to ${formatDuration(needsMs)} late`, variable),
        },
      ];
    }),
  );
  return turns.length > 0 ? turns : [{ dueAt: since + DEFAULT_QUIET_MS, needsMs: 0, advice: () => "" }];
}

/** For each exporter that has sent no collection made after `since`, when to take it for stopped, or idle and silent. */
export function collectionTurns(exporters: Exporter[], since: number): Turn[] {
  const expected = (dueAt: number): Turn => ({ dueAt, needsMs: 0, advice: () => "" });
  const turns = exporters.flatMap((exporter): Turn[] => {
    const { metrics, firstHeardAt, service } = exporter;
    if (metrics === undefined) {
      const hasOthers = exporters.some((other) => other.service === service && other.metrics !== undefined);
      return hasOthers ? [] : [expected(Math.min(firstHeardAt, since) + FIRST_COLLECTION_MS)];
    }
    if (metrics.madeAt >= since + AFTERMATH_MS) return [];
    const needsMs = metrics.gaps.length > 0 ? Math.min(...metrics.gaps) : 0;
    const intervalMs = needsMs || ASSUMED_INTERVAL_MS;
    const dueAt = metrics.isCumulative ? metrics.arrivedAt + intervalMs * 3 + 1000 : since + intervalMs * 2 + 300;
    const advice = (): string =>
      tooSlow(exporter, `exports its metrics every ${formatDuration(needsMs)}`, "OTEL_METRIC_EXPORT_INTERVAL");
    // Silence between deltas says nothing of the interval, unless it is short.
    return [{ dueAt, needsMs: metrics.isCumulative || metrics.gaps.length > 1 ? needsMs : 0, advice }];
  });
  return exporters.some(({ metrics }) => metrics !== undefined) ? turns : [expected(since + FIRST_COLLECTION_MS)];
}

function nameOf({ service }: Exporter): string {
  return service === undefined ? "a service with no name" : printable(clip(service, 60));
}

function tooSlow(exporter: Exporter, habit: string, variable: string): string {
  return `${nameOf(exporter)} ${habit}, which is longer than the timeout. Lower its ${variable}, or raise the timeout.`;
}
