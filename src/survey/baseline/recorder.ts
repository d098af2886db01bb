import { fromBinary } from "@bufbuild/protobuf";
import { InstrumentationScopeSchema, type KeyValue } from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { type LogRecord, LogRecordSchema, SeverityNumber } from "../../../gen/opentelemetry/proto/logs/v1/logs_pb";
import { type Metric, MetricSchema } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { type Span, SpanSchema, Status_StatusCode } from "../../../gen/opentelemetry/proto/trace/v1/trace_pb";
import { SPAN_KINDS, TEMPORALITIES } from "../../common/api/plain";
import { clip } from "../../common/text/quote";
import { DECODE_OPTIONS } from "../../intake/otlp/common-messages";
import { Context } from "../../intake/otlp/records";
import { typeOf } from "../attribute-type";
import { isIntermittentRecord, isMachineKey } from "../intermittent";
import { type Counter, MAX_NAME_LENGTH, type PassObserver, type RecordRun, type Sighting } from "../pass";
import { CallPairs } from "./call-pairs";
import { type EntryCount, SeenEntry } from "./seen-entry";
import { steadyKey, steadyName, steadyService } from "./steady-names";
import { UnboundedValues } from "./unbounded-values";

/** Keeps the shapes of records as they go by, and none of their values. */
export class BaselineRecorder implements PassObserver {
  readonly valuedKeys = [];
  readonly entryCount: EntryCount = { entries: 0 };
  /** The services are the entries under it. */
  readonly root = new SeenEntry(this.entryCount, { word: "service", name: "", facts: {} });
  private readonly calls = new CallPairs((caller, callee) =>
    this.service(caller)?.note("calls", steadyService(callee)),
  );
  private readonly unbounded = new UnboundedValues((service, metric, key) =>
    this.service(service)
      ?.find("metric", clip(metric, MAX_NAME_LENGTH))
      ?.find("attribute", steadyKey(key))
      ?.addFact("values", "unbounded"),
  );

  service(name: string): SeenEntry | undefined {
    return this.root.childFor({ word: "service", name: steadyService(name), facts: {} });
  }

  seeOrigin({ service, hit: { batch, index } }: Sighting): Counter[] {
    const { attributes } = fromBinary(
      ResourceSchema,
      batch.searchable.contextSlice(index, Context.Resource),
      DECODE_OPTIONS,
    );
    const seen = this.service(service)?.visit();
    for (const { key, value } of attributes)
      seen?.note("resource", steadyKey(key), { isSteady: !isMachineKey(key) })?.addFact("type", baselineTypeOf(value));
    return [];
  }

  seeShape({ signal, service, hit: { batch, index } }: Sighting): Counter[] {
    const { searchable } = batch;
    const seen = this.service(service);
    if (seen === undefined) return [];
    if (signal === "spans") noteSpan(seen, fromBinary(SpanSchema, searchable.slice(index), DECODE_OPTIONS));
    if (signal === "metrics") noteMetric(seen, fromBinary(MetricSchema, searchable.slice(index), DECODE_OPTIONS));
    if (signal === "logs") {
      const scope = fromBinary(
        InstrumentationScopeSchema,
        searchable.contextSlice(index, Context.Scope),
        DECODE_OPTIONS,
      );
      noteLog(seen, scope.name, fromBinary(LogRecordSchema, searchable.slice(index), DECODE_OPTIONS));
    }
    return [];
  }

  seeRecords(run: RecordRun): void {
    if (run.signal === "spans") this.calls.see(run);
    if (run.signal === "metrics") this.unbounded.see(run);
  }
}

function noteSpan(service: SeenEntry, { name, kind, status, attributes, events }: Span): void {
  const facts = { kind: [SPAN_KINDS[kind] ?? "unspecified"] };
  const span = service.note("span", steadyName(name), { facts, isSteady: !isIntermittentRecord("spans", name) });
  const isHealthy = status?.code !== Status_StatusCode.ERROR;
  noteAttributes(span, attributes, isHealthy);
  for (const event of events) {
    const seen = span?.note("event", steadyName(event.name), { isSteady: isHealthy && event.name !== "exception" });
    noteAttributes(seen, event.attributes, event.name !== "exception");
  }
}

function noteLog(service: SeenEntry, scope: string, { eventName, severityNumber, attributes }: LogRecord): void {
  const isHealthy = severityNumber < SeverityNumber.ERROR;
  const facts = eventName === "" ? {} : { event: [steadyName(eventName)] };
  noteAttributes(
    service.note("log", clip(scope, MAX_NAME_LENGTH), { facts, isSteady: isHealthy }),
    attributes,
    isHealthy,
  );
}

/** Each data point is a visit. A metric without one has measured nothing, and some SDKs would not have sent it. */
function noteMetric(service: SeenEntry, { name, unit, data }: Metric): void {
  if (data.case === undefined) return;
  for (const point of data.value.dataPoints) {
    const metric = service.note("metric", clip(name, MAX_NAME_LENGTH), {
      isSteady: !isIntermittentRecord("metrics", name),
    });
    metric?.addFact("instrument", instrumentOf(data));
    metric?.addFact("unit", clip(unit, MAX_NAME_LENGTH));
    if ("aggregationTemporality" in data.value)
      metric?.addFact("temporality", TEMPORALITIES[data.value.aggregationTemporality] ?? "unspecified");
    if ("explicitBounds" in point && point.explicitBounds.length > 0)
      metric?.addFact("bounds", point.explicitBounds.join());
    noteAttributes(metric, point.attributes, !point.attributes.some(({ key }) => key === "error.type"));
  }
}

function instrumentOf(data: Metric["data"]): string {
  if (data.case === "sum") return data.value.isMonotonic ? "counter" : "updowncounter";
  return data.case === "exponentialHistogram" ? "exponential_histogram" : String(data.case);
}

function noteAttributes(owner: SeenEntry | undefined, attributes: KeyValue[], isSteady: boolean): void {
  for (const { key, value } of attributes)
    owner?.note("attribute", steadyKey(key), { isSteady })?.addFact("type", baselineTypeOf(value));
}

/** JavaScript sends a whole number as an int and any other as a double, so the two are one type. */
function baselineTypeOf(value: KeyValue["value"]): string {
  return typeOf(value).replace(/^(int|double)/, "number");
}
