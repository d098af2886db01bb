import { type DescMessage, fromBinary, type MessageShape } from "@bufbuild/protobuf";
import { type ResolvedProfile, ResolvedProfileSchema } from "../../../gen/odd/internal/v1/internal_pb";
import { InstrumentationScopeSchema } from "../../../gen/opentelemetry/proto/common/v1/common_pb";
import { type LogRecord, LogRecordSchema } from "../../../gen/opentelemetry/proto/logs/v1/logs_pb";
import { MetricSchema } from "../../../gen/opentelemetry/proto/metrics/v1/metrics_pb";
import { ResourceSchema } from "../../../gen/opentelemetry/proto/resource/v1/resource_pb";
import { type Span, type Span_Link, SpanSchema } from "../../../gen/opentelemetry/proto/trace/v1/trace_pb";
import {
  NUMBERS_PER_SEVERITY,
  type PlainLink,
  type PlainOrigin,
  type PlainRecords,
  SEVERITIES,
  SPAN_KINDS,
  SPAN_STATUSES,
} from "../../common/api/plain";
import type { SignalName } from "../../common/api/signals";
import { DECODE_OPTIONS } from "../../intake/otlp/common-messages";
import { Context, type Records } from "../../intake/otlp/records";
import { hex, optionalId, plainAttributes, plainNumber, plainValue } from "./any-value";
import { plainMetric } from "./metric";

type Own<S extends SignalName> = Omit<PlainRecords[S], keyof PlainOrigin>;

const READERS: { [S in SignalName]: (record: Buffer) => Own<S> } = {
  spans: (record) => plainSpan(decode(SpanSchema, record)),
  metrics: (record) => plainMetric(decode(MetricSchema, record)),
  logs: (record) => plainLog(decode(LogRecordSchema, record)),
  profiles: (record) => plainProfile(decode(ResolvedProfileSchema, record)),
};

/** One record in the form that people read. Fields that are undefined drop out of its JSON. */
export function toPlain<S extends SignalName>(signal: S, searchable: Records, index: number): PlainRecords[S] {
  return Object.assign(READERS[signal](searchable.slice(index)), plainOrigin(searchable, index)) as PlainRecords[S];
}

function decode<Desc extends DescMessage>(schema: Desc, bytes: Buffer): MessageShape<Desc> {
  return fromBinary(schema, bytes, DECODE_OPTIONS);
}

function plainOrigin(records: Records, index: number): PlainOrigin {
  const resource = plainAttributes(decode(ResourceSchema, records.contextSlice(index, Context.Resource)).attributes);
  const { name, version, attributes } = decode(InstrumentationScopeSchema, records.contextSlice(index, Context.Scope));
  const service = resource["service.name"];
  return {
    service: typeof service === "string" ? service : undefined,
    resource,
    scope: { name, version, attributes: plainAttributes(attributes) },
    resourceSchemaUrl: records.contextSlice(index, Context.ResourceSchemaUrl).toString() || undefined,
    scopeSchemaUrl: records.contextSlice(index, Context.ScopeSchemaUrl).toString() || undefined,
  };
}

function plainSpan(span: Span): Own<"spans"> {
  const status = span.status?.code ?? 0;
  return {
    name: span.name,
    ...plainLink(span),
    parentSpanId: optionalId(span.parentSpanId),
    kind: SPAN_KINDS[span.kind] ?? span.kind,
    status: SPAN_STATUSES[status] ?? status,
    statusMessage: span.status?.message || undefined,
    startTimeUnixNano: String(span.startTimeUnixNano),
    endTimeUnixNano: String(span.endTimeUnixNano),
    durationMs: Number(span.endTimeUnixNano - span.startTimeUnixNano) / 1e6,
    events: span.events.map((event) => ({
      name: event.name,
      timeUnixNano: String(event.timeUnixNano),
      attributes: plainAttributes(event.attributes),
      droppedAttributesCount: event.droppedAttributesCount || undefined,
    })),
    links: span.links.map(plainLink),
    droppedEventsCount: span.droppedEventsCount || undefined,
    droppedLinksCount: span.droppedLinksCount || undefined,
  };
}

function plainLink(link: Span | Span_Link): PlainLink {
  return {
    traceId: hex(link.traceId),
    spanId: hex(link.spanId),
    traceState: link.traceState || undefined,
    flags: link.flags || undefined,
    attributes: plainAttributes(link.attributes),
    droppedAttributesCount: link.droppedAttributesCount || undefined,
  };
}

function plainLog(log: LogRecord): Own<"logs"> {
  return {
    body: log.body && plainValue(log.body),
    severity: SEVERITIES[Math.floor((log.severityNumber - 1) / NUMBERS_PER_SEVERITY)] ?? "unspecified",
    severityNumber: log.severityNumber,
    severityText: log.severityText,
    eventName: log.eventName || undefined,
    timeUnixNano: String(log.timeUnixNano),
    observedTimeUnixNano: String(log.observedTimeUnixNano),
    traceId: optionalId(log.traceId),
    spanId: optionalId(log.spanId),
    flags: log.flags || undefined,
    attributes: plainAttributes(log.attributes),
    droppedAttributesCount: log.droppedAttributesCount || undefined,
  };
}

function plainProfile(profile: ResolvedProfile): Own<"profiles"> {
  const { sampleType, sampleUnit, periodType, periodUnit, sampleCount } = profile;
  return {
    profileId: optionalId(profile.profileId),
    timeUnixNano: String(profile.timeUnixNano),
    durationMs: Number(profile.durationNano) / 1e6,
    sampleType,
    sampleUnit,
    periodType,
    periodUnit,
    sampleCount,
    period: plainNumber(profile.period),
    attributes: plainAttributes(profile.attributes),
    links: profile.traceId.map((traceId, i) => ({ traceId: hex(traceId), spanId: hex(profile.spanId[i]) })),
  };
}
