import { toBinary } from "@bufbuild/protobuf";
import { type Metric, MetricSchema } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { Writer } from "../../codec/wire/writer";
import { ExportProblems } from "../../intake/otlp/export-problems";
import { readRequest } from "../../intake/otlp/read-export";
import { Envelope, SIGNALS } from "../../intake/otlp/signals";
import type { Batch } from "../batch";
import type { Point } from "./arithmetic";
import type { Series } from "./series";

/** A series' points that are to stand in one record. */
export interface Values {
  series: Series;
  points: Point[];
}

/** Values that were worked out, as a batch like any other, so that the one matcher and every format serve them. */
export function toView(values: Values[], sequence: number): Batch[] {
  const out = new Writer();
  for (const {
    series: { origin, metric },
    points,
  } of values) {
    const resourceEntry = out.open(Envelope.Resources);
    out.field(Envelope.Subject, origin.resource);
    const scopeEntry = out.open(Envelope.Members);
    out.field(Envelope.Subject, origin.scope);
    const data = { ...metric.data, value: { ...metric.data.value, dataPoints: points } } as Metric["data"];
    out.field(Envelope.Members, Buffer.from(toBinary(MetricSchema, { ...metric, data })));
    out.close(scopeEntry);
    out.close(resourceEntry);
  }
  return readRequest(out.finish(), { signal: SIGNALS.metrics, strict: false, problems: new ExportProblems() }).map(
    (read) => ({
      ...read,
      namespace: "",
      sequence,
      arrivedAt: 0,
      expiresAt: Infinity,
      sizeBytes: 0,
      wasReset: false,
      isView: true,
    }),
  );
}
