import { fromJson, toBinary } from "@bufbuild/protobuf";
import { ExportLogsServiceRequestSchema } from "../../gen/opentelemetry/proto/collector/logs/v1/logs_service_pb";
import { ExportMetricsServiceRequestSchema } from "../../gen/opentelemetry/proto/collector/metrics/v1/metrics_service_pb";
import { ExportProfilesServiceRequestSchema } from "../../gen/opentelemetry/proto/collector/profiles/v1development/profiles_service_pb";
import { ExportTraceServiceRequestSchema } from "../../gen/opentelemetry/proto/collector/trace/v1/trace_service_pb";
import { post } from "./http";

export const TRACE_ID = "5b8efff700000000000000000000abcd";
export const spanId = (n: number) => n.toString(16).padStart(16, "0");

export const EXPORTS = {
  resourceSpans: { path: "/v1/traces", schema: ExportTraceServiceRequestSchema },
  resourceMetrics: { path: "/v1/metrics", schema: ExportMetricsServiceRequestSchema },
  resourceLogs: { path: "/v1/logs", schema: ExportLogsServiceRequestSchema },
  resourceProfiles: { path: "/v1development/profiles", schema: ExportProfilesServiceRequestSchema },
};

export function anyValue(value: unknown): object {
  if (value === null) return {};
  if (typeof value === "string") return { stringValue: value };
  if (typeof value === "boolean") return { boolValue: value };
  if (typeof value === "bigint" || Number.isInteger(value)) return { intValue: String(value) };
  if (typeof value === "number") return { doubleValue: value };
  if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValue) } };
  return { kvlistValue: { values: attrs(value as object) } };
}

export const attrs = (entries: object) =>
  Object.entries(entries).map(([key, value]) => ({ key, value: anyValue(value) }));

export const span = (name: string, more: object = {}) => ({
  traceId: TRACE_ID,
  spanId: spanId(1),
  name,
  startTimeUnixNano: "1700000000000000000",
  endTimeUnixNano: "1700000000250000000",
  ...more,
});

const resource = { attributes: attrs({ "service.name": "shop" }) };
const scope = { name: "till" };
export const traces = (...spans: unknown[]) => ({ resourceSpans: [{ resource, scopeSpans: [{ scope, spans }] }] });
export const logs = (...logRecords: unknown[]) => ({
  resourceLogs: [{ resource, scopeLogs: [{ scope, logRecords }] }],
});
export const metrics = (...list: unknown[]) => ({
  resourceMetrics: [{ resource, scopeMetrics: [{ scope, metrics: list }] }],
});

export function profiles(more: object = {}) {
  const profile = {
    profileId: "aa".repeat(16),
    timeUnixNano: "1700000000000000000",
    durationNano: "2000000",
    sampleType: { typeStrindex: 1, unitStrindex: 2 },
    attributeIndices: [1],
    samples: [{ values: ["7"], linkIndex: 1, attributeIndices: [2] }],
    ...more,
  };
  const indexed = { attributes: [...resource.attributes, { keyStrindex: 5, value: { stringValueStrindex: 6 } }] };
  return {
    resourceProfiles: [{ resource: indexed, scopeProfiles: [{ scope, profiles: [profile] }] }],
    dictionary: {
      stringTable: ["", "cpu", "nanoseconds", "tier", "thread", "region", "north"],
      attributeTable: [{}, { keyStrindex: 3, value: anyValue("gold") }, { keyStrindex: 4, value: anyValue(9) }],
      linkTable: [{}, { traceId: TRACE_ID, spanId: spanId(1) }],
    },
  };
}

const exportOf = (request: object) => EXPORTS[Object.keys(request)[0] as keyof typeof EXPORTS];

/** Exports JSON, and insists that it was taken without a word. */
export async function send({ url }: { url: string }, request: object) {
  const { status, text } = await post(url + exportOf(request).path, request);
  expect({ status, text }).toEqual({ status: 200, text: "{}" });
}

export function toProtobuf(request: object) {
  const { schema } = exportOf(request);
  const withBase64Ids = JSON.stringify(request, (key, value) =>
    /Id$/.test(key) ? Buffer.from(value, "hex").toString("base64") : value,
  );
  return Buffer.from(toBinary(schema, fromJson(schema, JSON.parse(withBase64Ids), { recursionLimit: 1000 })));
}

export function varint(value: number) {
  const bytes = [];
  for (; value > 127; value >>>= 7) bytes.push((value & 127) | 128);
  return Buffer.from([...bytes, value]);
}

/** A length-delimited field, for protobuf that an encoder would refuse to write. */
export function field(number: number, ...parts: (Uint8Array | string)[]) {
  const value = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([varint(number * 8 + 2), varint(value.length), value]);
}

export const rawSpan = (name: Uint8Array | string, ...more: Buffer[]) =>
  Buffer.concat([
    field(1, Buffer.from(TRACE_ID, "hex")),
    field(2, Buffer.from(spanId(1), "hex")),
    field(5, name),
    ...more,
  ]);

export const rawRequest = (...records: Buffer[]) => field(1, field(2, ...records.map((record) => field(2, record))));

export const nameIs = (compare: string) => ({
  property: { name: { compareAs: "STRING_COMPARE_AS_TYPE_EQUALS", compare } },
});
export const SNAPSHOT = { take: { takeAll: {} }, duration: { milliseconds: 0 } };
export const namesOf = (records: { name: string }[]) => records.map(({ name }) => name);
