import { quote } from "../../common/text/quote";
import type { EarlyIncreases } from "../../store/captures/increases";
import { type Exporter, nameOfExporter } from "../../store/senders/exporter";
import { failing, warning } from "../doubts/doubt";
import type { Coverage } from "../proof/coverage";
import type { Pending } from "./pending";
import type { Wait } from "./wait";

const ADVICE = "Lower its OTEL_METRIC_EXPORT_INTERVAL, or have it export its metrics before the capture opens.";

/** Increases that may hold what was measured before the capture, for want of a collection from the moment that it opened. */
export function earlyIncreases({ capture, question, now }: Wait, covers: Coverage): Pending[] {
  const askedAbout = (exporter: Exporter, { metrics }: EarlyIncreases): string | undefined => {
    const hasBaseline =
      capture.options.hasProvedBaseline && !exporter.startsSeriesWhenMeasured && covers(exporter, "metrics");
    return hasBaseline ? undefined : [...metrics].find((name) => question.measures?.(name));
  };
  const pending: Pending[] = [];
  for (const [exporter, early] of capture.increases.withoutBaseline) {
    const name = askedAbout(exporter, early);
    if (name === undefined) continue;
    // An SDK sends nothing while nothing has been measured. If it had a tick since the test began, that was its baseline.
    const mayHaveBeenEmpty = !exporter.startsSeriesWhenMeasured;
    const intervalMs = exporter.collections?.intervalMs;
    if (mayHaveBeenEmpty && early.arrivedAt - (intervalMs ?? Infinity) >= capture.options.askedAt) continue;
    const reason = `the first point of ${describe(name, exporter)} began before this capture, so what happened during it cannot be told. ${ADVICE}`;
    const until = mayHaveBeenEmpty && intervalMs === undefined ? Infinity : now;
    pending.push({ until, giveUp: () => failing("no-baseline", reason) });
  }
  for (const [exporter, early] of capture.increases.withOldBaseline) {
    const name = askedAbout(exporter, early);
    if (name === undefined) continue;
    const reason = `no collection of ${describe(name, exporter)} came while this capture was opening, so its increase may hold what happened before. ${ADVICE}`;
    pending.push({ until: now, giveUp: () => warning("old-baseline", reason) });
  }
  return pending;
}

function describe(metricName: string, exporter: Exporter): string {
  return `${quote(metricName)} from ${nameOfExporter(exporter)}`;
}
