import { Cursor } from "../../codec/wire/cursor";
import type { Layout } from "../../codec/wire/layout";
import { KIND_NAMES, type KindName } from "../../common/api/kinds";
import { formatDuration, plural } from "../../common/text/units";
import { KINDS } from "../../intake/kinds";
import { RESOURCE, SCOPE } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import type { Hit } from "../../store/batch";
import { type Exporter, nameOfExporter } from "../../store/senders/exporter";
import type { Store } from "../../store/store";
import type { TracedSignal } from "../../store/trace-ids";
import { eachDroppedCount } from "../dropped";
import { OVERFLOW_KEY } from "../widen";
import { summarizeRecord } from "./record-summary";

const DELAY_VARIABLES = { spans: "OTEL_BSP_SCHEDULE_DELAY", logs: "OTEL_BLRP_SCHEDULE_DELAY" };

/**
 * The ways in which records can be missing. A miss gives one as its likely cause, and an absence as the reason that it
 * proves nothing. Both take their words from here.
 */
export const GAPS = {
  noRequest: "Check that the test made a request, with the capture's headers.",

  notExported: (kind: KindName): string =>
    `Check that the application exports ${KIND_NAMES[kind].exportName}, and flushes them.`,

  slow: (exporter: Exporter, signal: TracedSignal, measuredMs: number): string => {
    const setting = exporter.isSerilog ? "Serilog's BufferingTimeLimit" : `its ${DELAY_VARIABLES[signal]}`;
    return `${nameOfExporter(exporter)} sends its ${signal} up to ${formatDuration(measuredMs)} late, which is longer than the timeout. Lower ${setting}, or raise the timeout.`;
  },

  defaultDelay: "Unless OTEL_BSP_SCHEDULE_DELAY is set lower, an SDK holds its spans for 5 s before it sends them.",

  expiry: ({ options }: Store): string =>
    `Records are kept for ${formatDuration(options.cacheExpirationMs)} (--cache-expiration).`,

  sampled: (rate: number): string =>
    `An Application Insights sender keeps only ${rate}% of its items (sampleRate). Turn its sampling off in tests.`,

  dropped: (kind: KindName, hit: Hit): string =>
    kind === "metrics"
      ? `${summarizeRecord(kind, hit)} has a point marked ${OVERFLOW_KEY}: its SDK reached its limit of series, and merged the rest.`
      : `${summarizeRecord(kind, hit)} may have fitted, but its sender says that it dropped ${droppedFrom(kind, hit)}. Raise the SDK's limits.`,
};

/** Such as "7 attributes and 2 events", counted over a record, its events and links, its resource and its scope. */
function droppedFrom(kind: KindName, { batch: { searchable }, index }: Hit): string {
  const cursor = new Cursor(searchable.bytes);
  const counts = new Map<string, number>();
  const visit = (layout: Layout, ...range: [number, number]): void =>
    eachDroppedCount(cursor, layout, range, (noun, count) => counts.set(noun, (counts.get(noun) ?? 0) + count));
  visit(KINDS[kind].searchable, searchable.start(index), searchable.end(index));
  visit(RESOURCE, searchable.contextStart(index, Context.Resource), searchable.contextEnd(index, Context.Resource));
  visit(SCOPE, searchable.contextStart(index, Context.Scope), searchable.contextEnd(index, Context.Scope));
  return [...counts].map(([noun, count]) => plural(count, noun)).join(" and ");
}
