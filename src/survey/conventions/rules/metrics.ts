import type { PlainMetric } from "../../../common/api/plain";
import { quote } from "../../../common/text/quote";
import type { Rule } from "../rule";
import { watchBuckets, watchCardinality, watchHistograms, watchUnits } from "./metric-watchers";
import { isUcum } from "./ucum";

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

/** The rules on metrics and logs. All but one are the Instrumentation Score's. */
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
  { id: "MET-003", level: "improvement", impact: "important", watch: watchUnits },
  { id: "MET-004", level: "improvement", impact: "normal", watch: watchBuckets },
  { id: "malformed_histogram", level: "improvement", watch: watchHistograms },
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

function namesItsUnit({ name, unit }: PlainMetric): boolean {
  const spellings = [
    ...(/^[a-z]+$/i.test(unit) && unit !== "min" && unit !== "By" ? [unit] : []),
    ...(Object.hasOwn(UNIT_WORDS, unit) ? [UNIT_WORDS[unit]] : []),
  ];
  return spellings.length > 0 && new RegExp(`[._](${spellings.join("|")})([._]|$)`, "i").test(name);
}
