import type { DescMessage } from "@bufbuild/protobuf";
import { LogRecordSchema } from "../../../gen/opentelemetry/proto/logs/v1/logs_pb";
import {
  ExemplarSchema,
  HistogramDataPointSchema,
  MetricSchema,
} from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { LinkSchema, ProfileSchema } from "../../../gen/opentelemetry/proto/profiles/v1development/profiles_pb";
import { Span_LinkSchema, SpanSchema } from "../../../gen/opentelemetry/proto/trace/v1/trace_pb";
import { idBytesOf } from "../../codec/json/ids";
import { fieldOf, type Layout, layoutOf } from "../../codec/wire/layout";
import { plural } from "../../common/text/units";
import type { RuleSubject } from "./rule-subject";

/** What the specification asks of a message beyond being readable. Breaking a rule earns a warning. */
export type OtlpRule = (subject: RuleSubject) => void;

/** By layout id. */
export const RULES: (OtlpRule | undefined)[] = [];

define(SpanSchema, (span) => [
  id(span, "trace_id", "non-zero"),
  id(span, "span_id", "non-zero"),
  id(span, "parent_span_id", "optional"),
  endsAfterStart(span),
]);
// A link without ids is allowed, for the sake of its attributes.
for (const schema of [Span_LinkSchema, LogRecordSchema, ExemplarSchema, LinkSchema]) {
  define(schema, (layout) => [id(layout, "trace_id", "optional"), id(layout, "span_id", "optional")]);
}
define(ProfileSchema, (profile) => [id(profile, "profile_id", "optional")]);
define(HistogramDataPointSchema, (point) => [bucketsAgree(point)]);
define(MetricSchema, (metric) => [hasData(metric)]);

function define(schema: DescMessage, make: (layout: Layout) => OtlpRule[]): void {
  const layout = layoutOf(schema);
  const rules = make(layout);
  RULES[layout.id] = (subject): void => {
    for (const rule of rules) rule(subject);
  };
}

function id(layout: Layout, name: string, need: "non-zero" | "optional"): OtlpRule {
  const field = fieldOf(layout, name);
  const properBytes = idBytesOf(name);
  const required = need === "non-zero";
  return (subject) => {
    const cursor = subject.at(field);
    const size = cursor.end - cursor.start;
    if (size === properBytes) {
      if (required && cursor.isAllZero()) subject.warn("is all zeros", field);
    } else if (size > 0) {
      subject.warn(`is ${plural(size, "byte")} long, and should be ${properBytes}`, field);
    } else if (required) {
      subject.warn(`is missing, and should be ${properBytes} bytes long`, field);
    }
  };
}

function endsAfterStart(span: Layout): OtlpRule {
  const start = fieldOf(span, "start_time_unix_nano");
  const end = fieldOf(span, "end_time_unix_nano");
  return (subject) => {
    const { bytes, start: startAt } = subject.at(start);
    const endAt = subject.at(end).start;
    // Compared from the top byte down, since a bigint for each span would cost more than all other checks.
    for (let i = 7; i >= 0; i--) {
      const order = (endAt === 0 ? 0 : bytes[endAt + i]) - (startAt === 0 ? 0 : bytes[startAt + i]);
      if (order < 0) subject.warn("is before the span's start", end);
      if (order !== 0) return;
    }
  };
}

function bucketsAgree(point: Layout): OtlpRule {
  const [count, counts, bounds] = ["count", "bucket_counts", "explicit_bounds"].map((name) => fieldOf(point, name));
  return (subject) => {
    const { cursor, start, end } = subject;
    let buckets = 0;
    let total = 0;
    let boundCount = 0;
    let last = -Infinity;
    let ascending = true;
    cursor.each(counts, start, end, () => {
      buckets++;
      total += Number(cursor.numeric(counts.type));
    });
    cursor.each(bounds, start, end, () => {
      const bound = Number(cursor.numeric(bounds.type));
      if (boundCount++ > 0 && !(bound > last)) ascending = false;
      last = bound;
    });
    if (!ascending) subject.warn("should be strictly increasing", bounds);
    else if (buckets + boundCount > 0 && buckets !== boundCount + 1) {
      subject.warn(
        `has ${plural(buckets, "count")} for ${plural(boundCount, "bound")}, and should have one more count than bounds`,
        counts,
      );
    } else if (buckets > 0 && Number.isSafeInteger(total) && total !== subject.at(count).numeric(count.type)) {
      subject.warn("should be the total of the bucket counts", count);
    }
  };
}

function hasData(metric: Layout): OtlpRule {
  const kinds = metric.fields.filter((field) => field.optional);
  return (subject) => {
    if (!kinds.some((kind) => subject.has(kind))) subject.warn("has no gauge, sum, histogram or summary");
  };
}
