import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { ResolvedProfileSchema } from "../../../gen/odd/internal/v1/internal_pb";
import { ProfileQueryService } from "../../../gen/odd/v1/profile_query_service_pb";
import { LogQueryService } from "../../../gen/odddotnet/proto/logs/v1/log_query_service_pb";
import { MetricQueryService } from "../../../gen/odddotnet/proto/metrics/v1/metric_query_service_pb";
import { SpanQueryService } from "../../../gen/odddotnet/proto/trace/v1/span_query_service_pb";
import { LogsService } from "../../../gen/opentelemetry/proto/collector/logs/v1/logs_service_pb";
import { MetricsService } from "../../../gen/opentelemetry/proto/collector/metrics/v1/metrics_service_pb";
import { ProfilesService } from "../../../gen/opentelemetry/proto/collector/profiles/v1development/profiles_service_pb";
import { TraceService } from "../../../gen/opentelemetry/proto/collector/trace/v1/trace_service_pb";
import { type ExportName, SIGNAL_NAMES, type SignalName } from "../../common/api/signals";
import { type Field, type Layout, layoutOf } from "../../codec/wire/layout";

import { describeKind, type Kind } from "../kind";

/** Every signal nests its records the same way, under the same field numbers. */
export const Envelope = {
  /** In a request: `resource_spans` and its kin. */
  Resources: 1,
  Dictionary: 2,
  /** In a resource entry or a scope entry: the resource or scope itself. */
  Subject: 1,
  /** The scope entries of a resource entry, or the records of a scope entry. */
  Members: 2,
  SchemaUrl: 3,
  /** Where scope entries stood before OTLP 0.15. */
  OldMembers: 1000,
} as const;

export type MessageField = Field & { message: Layout };

/** A kind of record that OTLP exports, with all that tells its exports from the others'. */
export interface Signal extends Kind {
  readonly name: SignalName;
  readonly exportName: ExportName;
  readonly exportPath: string;
  readonly exportMethod: DescMethod;

  readonly request: Layout;
  /** The three repeated fields that lead from a request to its records. */
  readonly resources: MessageField;
  readonly scopes: MessageField;
  readonly records: MessageField;
}

export const SIGNALS: Record<SignalName, Signal> = {
  spans: describe("spans", TraceService, SpanQueryService, "name"),
  metrics: describe("metrics", MetricsService, MetricQueryService, "name"),
  logs: describe("logs", LogsService, LogQueryService, "body"),
  profiles: {
    ...describe("profiles", ProfilesService, ProfileQueryService, "sample_type"),
    searchable: layoutOf(ResolvedProfileSchema),
  },
};

function describe(name: SignalName, exportService: DescService, queryService: DescService, title: string): Signal {
  const exportMethod = exportService.method.export;
  const request = layoutOf(exportMethod.input);
  const resources = request.byNumber[Envelope.Resources] as MessageField;
  const scopes = resources.message.byNumber[Envelope.Members] as MessageField;
  const records = scopes.message.byNumber[Envelope.Members] as MessageField;
  return {
    ...describeKind(name, queryService, [title], records.message),
    ...SIGNAL_NAMES[name],
    name,
    exportMethod,
    request,
    resources,
    scopes,
    records,
    dictionary: request.byNumber[Envelope.Dictionary]?.message,
  };
}
