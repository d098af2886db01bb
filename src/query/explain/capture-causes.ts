import { adviceOnInherited } from "../../common/api/inherited";
import type { Cause } from "../../common/api/replies";
import { SIGNAL_NAMES, type SignalName } from "../../common/api/signals";
import { quote } from "../../common/text/quote";
import { plural } from "../../common/text/units";
import type { CaptureStore } from "../../store/captures/capture";
import { isTraced } from "../../store/trace-ids";
import { metricNameTest } from "../condition";
import { matchNow } from "../match-now";
import { withoutMeasurements } from "../measurements";
import type { Search } from "../search";
import { GAPS } from "./gaps";
import { metricNamesIn, newestMetrics, wantedMetricName } from "./metric-names";
import { summarizeRecord } from "./record-summary";
import { findStray } from "./stray";

/** Why a record may be missing from a capture, though the application sent it. `isSlow` says that it may yet come. */
export function captureCauses(search: Search, capture: CaptureStore, signal: SignalName, isSlow: boolean): Cause[] {
  const stray = isTraced(signal) ? findStray(search.store, capture, signal, search.query.conditions) : undefined;
  const leftOut = capture.leftOut[signal];
  const outside = [
    stray !== undefined && `${summarizeRecord(signal, stray.hit)} fits, but ${stray.account}`,
    leftOut > 0 &&
      `${plural(leftOut, SIGNAL_NAMES[signal].noun)} came late, and ${leftOut === 1 ? "was" : "were"} left out for having ended before this capture began.`,
    signal === "metrics" && capture.received("metrics") > 0 && whyNoSeries(search, capture),
  ].flatMap((message): Cause[] => (message ? [{ kind: "outside-capture", message }] : []));
  if (capture.received(signal) > 0 || isSlow || stray?.isBehindProxy) return outside;
  return [...outside, { kind: "nothing-arrived", message: nothingOf(search, capture, signal) }];
}

/** Undefined if the series is in the capture and only its value is wrong, or if the closest metric says enough. */
function whyNoSeries({ store, query: { conditions } }: Search, capture: CaptureStore): string | undefined {
  const ofSeries = withoutMeasurements(conditions) ?? conditions;
  const moved = capture.snapshot("metrics");
  if (matchNow(ofSeries, moved).length > 0) return undefined;
  const sent = newestMetrics(store, capture.options.namespace);
  const isNamed = metricNameTest(conditions);
  if ([...metricNamesIn(moved)].some(isNamed) && matchNow(ofSeries, sent).length === 0) return undefined;
  const name = wantedMetricName(conditions);
  if (name === undefined || metricNamesIn(sent).has(name))
    return "In a capture, a metric is what happened during it, and a series that did not move is absent.";
  return `No metric named ${quote(name)} has arrived. An SDK sends none until something has been measured, and a series that did not move is absent.`;
}

function nothingOf({ store, caller }: Search, capture: CaptureStore, signal: SignalName): string {
  const inherited = adviceOnInherited(caller.inherited);
  const isExported = store.ledger.read(caller.namespace)[signal].hasEverReceived;
  const delay = signal === "spans" ? ` ${GAPS.defaultDelay}` : "";
  if (!isExported) return `No ${signal} have ever arrived. ${GAPS.notExported(signal)}${delay}${inherited}`;
  if (signal === "metrics" || capture.context === undefined)
    return `No ${signal} have arrived since this capture began.${inherited}`;
  if (capture.received("spans") > 0) return `This capture's trace has spans, but no ${signal}.`;
  return `Nothing of this capture's trace has arrived. ${GAPS.noRequest}${inherited}`;
}
