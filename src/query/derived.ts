import { MetricType } from "../../gen/odddotnet/proto/metrics/v1/metric_query_service_pb";
import type { Cursor } from "../codec/wire/cursor";
import { fieldOf, type Layout } from "../codec/wire/layout";
import { parseDouble } from "../common/text/decimal";
import { severityNamed } from "../common/text/severity";
import { ANY_VALUE } from "../intake/otlp/common-messages";
import { SIGNALS } from "../intake/otlp/signals";
import type { DerivedName } from "./condition";
import { eachDroppedCount } from "./dropped";

/** Undefined where the message has no such value, which no comparison fits. */
type Derive = (cursor: Cursor, start: number, end: number, layout: Layout) => number | bigint | undefined;

const [START, END, PARENT] = ["start_time_unix_nano", "end_time_unix_nano", "parent_span_id"].map(
  (name) => fieldOf(SIGNALS.spans.searchable, name).number,
);
const [SEVERITY_NUMBER, SEVERITY_TEXT] = ["severity_number", "severity_text"].map(
  (name) => fieldOf(SIGNALS.logs.searchable, name).number,
);
const STRING_VALUE = fieldOf(ANY_VALUE, "string_value").number;
const METRIC_KINDS = SIGNALS.metrics.searchable.fields.filter((field) => field.optional);

export const DERIVED: Record<DerivedName, Derive> = {
  duration_nano(cursor, start, end) {
    const time = (number: number): bigint => BigInt(cursor.find(number, start, end).numeric("fixed64"));
    return time(END) - time(START);
  },
  root: (cursor, start, end) => Number(cursor.find(PARENT, start, end).isAllZero()),
  severity: (cursor, start, end) =>
    cursor.find(SEVERITY_NUMBER, start, end).numeric("enum") ||
    severityNamed(cursor.find(SEVERITY_TEXT, start, end).text()),
  type(cursor, start, end) {
    const kind = METRIC_KINDS.find(({ number }) => cursor.seek(number, start, end));
    return MetricType[(kind?.name ?? "unspecified").toUpperCase() as keyof typeof MetricType];
  },
  dropped(cursor, start, end, layout) {
    let sum = 0;
    eachDroppedCount(cursor, layout, [start, end], (_, count) => (sum += count));
    return sum;
  },
  is_empty: (cursor, start, end) => Number(!ANY_VALUE.fields.some(({ number }) => cursor.seek(number, start, end))),
  number_in_string: (cursor, start, end) =>
    cursor.seek(STRING_VALUE, start, end) ? parseDouble(cursor.text()) : undefined,
};
