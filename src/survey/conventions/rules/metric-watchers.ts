// The rules on metrics that need their values, or more than one metric.
import { HistogramDataPointSchema } from "../../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { Cursor } from "../../../codec/wire/cursor";
import { fieldOf, layoutOf } from "../../../codec/wire/layout";
import { clip, quote } from "../../../common/text/quote";
import { plural } from "../../../common/text/units";
import { MessageValidator } from "../../../intake/otlp/message-validator";
import { dataOf } from "../../../query/explain/points";
import { restOn } from "../../../query/explain/record-summary";
import { somePoint } from "../../../query/walk";
import type { Hit } from "../../../store/batch";
import { entryIn } from "../../../store/containers";
import { hashOf } from "../../../store/trace-ids";
import { MAX_NAME_LENGTH } from "../../pass";
import { eachPointAttribute } from "../../point-attributes";
import type { Reporter, Watcher, WatcherContext } from "../rule";

const MAX_VALUES = 10_000;
/** How many values are remembered, over all metrics. Past this, no more attributes are followed. */
const MAX_REMEMBERED = 1_000_000;
/** Past this many pairs of a metric and a service, no more are compared. */
const MAX_SENDERS = 20_000;
/** A message names no more of a metric's units. */
const MAX_VARIANTS = 5;
const HISTOGRAM_POINT = layoutOf(HistogramDataPointSchema);
const BOUNDS = fieldOf(HISTOGRAM_POINT, "explicit_bounds");
const BUCKET_FIELDS = ["count", "bucketCounts", "explicitBounds"];

export function watchCardinality(context: WatcherContext): Watcher {
  /** By a hash of the service, the metric and the key. Null once it has been reported. */
  const values = new Map<number, Set<number> | null>();
  let remembered = 0;
  return {
    signal: "metrics",
    see: (run) =>
      eachPointAttribute(run, ({ hit, keyHash, valueHash, key }) => {
        const known = values.get(keyHash);
        if (known === null || known?.has(valueHash) || (known === undefined && remembered > MAX_REMEMBERED)) return;
        const seen = (known ?? new Set<number>()).add(valueHash);
        remembered++;
        values.set(keyHash, seen.size < MAX_VALUES ? seen : null);
        if (seen.size < MAX_VALUES) return;
        const message = `Its attribute ${quote(key.text())} has ${plural(MAX_VALUES, "value")} or more. Drop it, or group its values.`;
        context.report({ signal: "metrics", service: run.service, hit }, { subject: nameOf(hit), message });
      }),
  };
}

export function watchUnits(context: WatcherContext): Watcher {
  return watchVariants(
    context,
    (hit) => [quote(restOn("unit", "metrics", hit).text())],
    (units) => `It comes in ${units.join(" and in ")}. Use one unit.`,
  );
}

export function watchBuckets(context: WatcherContext): Watcher {
  const boundsIn = (hit: Hit): string[] =>
    histogramPointsOf(hit).flatMap((point) => {
      const cursor = new Cursor(point);
      let hash: number | undefined;
      cursor.each(BOUNDS, 0, point.length, () => (hash = hashOf(point, cursor.start, cursor.end, hash)));
      return hash === undefined ? [] : String(hash);
    });
  return watchVariants(
    context,
    boundsIn,
    () => "It comes with several sets of buckets, which cannot be added up. Use one.",
  );
}

/** A service that sends some metric, and how often it has. */
interface Sender {
  report: Reporter;
  times: number;
}

/** Finds a name that comes in several variants. Nothing says which is right, so every service that sends it is at fault. */
function watchVariants(
  context: WatcherContext,
  variantsOf: (hit: Hit) => string[],
  describe: (variants: string[]) => string,
): Watcher {
  const byName = new Map<string, { variants: Set<string>; senders: Map<string, Sender> }>();
  let senderCount = 0;
  return {
    signal: "metrics",
    see({ signal, service, batch, start, end }) {
      for (let index = start; index < end; index++) {
        const hit = { batch, index };
        const name = nameOf(hit);
        const found = variantsOf(hit);
        if (found.length === 0 || (senderCount >= MAX_SENDERS && !byName.get(name)?.senders.has(service))) continue;
        const { variants, senders } = entryIn(byName, name, () => ({
          variants: new Set<string>(),
          senders: new Map<string, Sender>(),
        }));
        for (const variant of found) if (variants.size < MAX_VARIANTS) variants.add(variant);
        const sender = entryIn(senders, service, () => {
          senderCount++;
          return { report: context.reportLater({ signal, service, hit }), times: 0 };
        });
        sender.times++;
      }
    },
    finish() {
      for (const [subject, { variants, senders }] of byName) {
        if (variants.size < 2) continue;
        for (const { report, times } of senders.values()) report({ subject, message: describe([...variants]) }, times);
      }
    },
  };
}

export function watchHistograms(context: WatcherContext): Watcher {
  return {
    signal: "metrics",
    see({ signal, service, batch, start, end }) {
      for (let index = start; index < end; index++) {
        const hit = { batch, index };
        const [message] = histogramPointsOf(hit).flatMap(faultsOf);
        if (message !== undefined) context.report({ signal, service, hit }, { subject: nameOf(hit), message });
      }
    },
  };
}

/** What is wrong with a histogram's point. Its exporter was warned of the same, if the point came to a harness. */
function faultsOf(point: Buffer): string[] {
  const validator = new MessageValidator(point);
  validator.check(HISTOGRAM_POINT, 0, point.length);
  return validator.warnings.flatMap(({ field = "", problem }) =>
    BUCKET_FIELDS.includes(field) ? `A point's ${field} ${problem}.` : [],
  );
}

/** The bytes of each point of a histogram with explicit bounds. Any other metric has none. */
function histogramPointsOf(hit: Hit): Buffer[] {
  if (dataOf(hit)?.point !== HISTOGRAM_POINT) return [];
  const { records } = hit.batch;
  const points: Buffer[] = [];
  somePoint(new Cursor(records.bytes), records.start(hit.index), records.end(hit.index), (start, end) => {
    points.push(records.bytes.subarray(start, end));
    return false;
  });
  return points;
}

function nameOf(hit: Hit): string {
  return clip(restOn("name", "metrics", hit).text(), MAX_NAME_LENGTH);
}
