import { Cursor } from "../../../codec/wire/cursor";
import { fieldOf } from "../../../codec/wire/layout";
import type { PlainMetric } from "../../../common/api/plain";
import { quote } from "../../../common/text/quote";
import { plural } from "../../../common/text/units";
import { KeyValueField } from "../../../intake/otlp/values";
import { dataOf } from "../../../query/explain/points";
import { restOn } from "../../../query/explain/summary";
import { somePoint } from "../../../query/walk";
import { hashOf } from "../../../store/trace-ids";
import type { Rule, Watcher, WatcherContext } from "../rule";
import { isUcum } from "./ucum";

const MAX_VALUES = 10_000;
/** Of all metrics together. Past it, no more attributes are followed. */
const MAX_REMEMBERED = 1_000_000;

const UNIT_WORDS: Record<string, string | undefined> = {
  s: "seconds|secs?",
  ms: "milliseconds|millis",
  us: "microseconds|micros",
  ns: "nanoseconds|nanos",
  min: "minutes",
  h: "hours",
  By: "bytes",
  KiBy: "kibibytes|kilobytes|kib|kb",
  MiBy: "mebibytes|megabytes|mib|mb",
  "%": "percent",
};

/** The Instrumentation Score's rules on metrics and logs. */
export const METRIC_RULES: Rule[] = [
  { id: "MET-001", level: "improvement", impact: "important", watch: watchCardinality },
  {
    id: "MET-002",
    level: "improvement",
    impact: "important",
    metric: ({ name, unit }) =>
      !isUcum(unit) && {
        subject: name,
        message: `${unit ? `Its unit ${quote(unit)} is not UCUM` : "It has no unit"}. Give one such as "s", "By" or "{order}".`,
      },
  },
  {
    id: "MET-003",
    level: "improvement",
    impact: "important",
    metric({ name, unit }, _, memory) {
      const first = firstOf(memory, name, unit);
      return (
        first !== unit && { subject: name, message: `It comes in ${quote(first)} and in ${quote(unit)}. Use one unit.` }
      );
    },
  },
  {
    id: "MET-004",
    level: "improvement",
    impact: "normal",
    metric: ({ name, dataPoints }, _, memory) =>
      dataPoints.some(
        ({ explicitBounds: bounds = [] }) =>
          bounds.length > 0 && firstOf(memory, name, bounds.join()) !== bounds.join(),
      ) && {
        subject: name,
        message: "It comes with several sets of buckets, which cannot be added up. Use one.",
      },
  },
  {
    id: "MET-005",
    level: "improvement",
    impact: "normal",
    metric: (metric, { metrics }) =>
      !metrics.has(metric.name) &&
      namesItsUnit(metric) && {
        subject: metric.name,
        message: `Its name repeats its unit, ${quote(metric.unit)}. Leave that out of the name.`,
      },
  },
  {
    id: "MET-006",
    level: "improvement",
    impact: "important",
    metric: ({ name }, { metrics, attributes }) =>
      !metrics.has(name) &&
      attributes.has(name) && { subject: name, message: "Its name is an attribute's key. Name what is measured." },
  },
  {
    id: "LOG-002",
    level: "improvement",
    impact: "important",
    log: ({ severityNumber }) =>
      severityNumber === 0 && {
        subject: "severity",
        message: "The severity number is unset. Map the logger's levels to it.",
      },
  },
];

function firstOf(memory: Map<string, string>, name: string, value: string): string {
  if (!memory.has(name)) memory.set(name, value);
  return memory.get(name) ?? value;
}

function namesItsUnit({ name, unit }: PlainMetric): boolean {
  const spellings = [
    ...(/^[a-z]+$/i.test(unit) && unit !== "min" && unit !== "By" ? [unit] : []),
    ...(Object.hasOwn(UNIT_WORDS, unit) ? [UNIT_WORDS[unit]] : []),
  ];
  return spellings.length > 0 && new RegExp(`[._](${spellings.join("|")})([._]|$)`, "i").test(name);
}

function watchCardinality(context: WatcherContext): Watcher {
  /** By a hash of the service, the metric and the key. Null once it has been reported. */
  const values = new Map<number, Set<number> | null>();
  let remembered = 0;
  return {
    see(signal, batch, first, last, service) {
      const { records } = batch;
      const cursor = new Cursor(records.bytes);
      const hash = (seed: number): number => hashOf(records.bytes, cursor.start, cursor.end, seed);
      for (let index = first; signal === "metrics" && index < last; index++) {
        const [point, name] = [dataOf({ batch, index })?.point, restOn("name", signal, { batch, index })];
        const ofMetric = hashOf(records.bytes, name.start, name.end, hashOf(Buffer.from(service)));
        const seeAttribute = (): void => {
          const { start, end } = cursor;
          const value = hash(0);
          cursor.find(KeyValueField.Key, start, end);
          const known = values.get(hash(ofMetric));
          if (known === null || known?.has(value) || (known === undefined && remembered > MAX_REMEMBERED)) return;
          const seen = (known ?? new Set<number>()).add(value);
          remembered++;
          values.set(hash(ofMetric), seen.size < MAX_VALUES ? seen : null);
          if (seen.size < MAX_VALUES) return;
          const message = `Its attribute ${quote(cursor.text())} has ${plural(MAX_VALUES, "value")} or more. Drop it, or group its values.`;
          context.report({ subject: name.text(), message }, signal, { batch, index });
        };
        somePoint(cursor, records.start(index), records.end(index), (start, end) => {
          if (point !== undefined) cursor.each(fieldOf(point, "attributes"), start, end, seeAttribute);
          return false;
        });
      }
    },
  };
}
