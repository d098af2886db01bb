import type { DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";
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

/** All that tells one signal from another. One ingest path, one store and one query loop serve them all. */
export interface Signal {
  readonly name: SignalName;
  readonly noun: string;
  readonly exportName: ExportName;
  readonly exportPath: string;
  readonly exportMethod: DescMethod;
  readonly queryService: DescService;
  readonly queryRequest: DescMessage;
  readonly flat: DescMessage;
  readonly request: Layout;
  /** The three repeated fields that lead from a request to its records. */
  readonly resources: MessageField;
  readonly scopes: MessageField;
  readonly records: MessageField;
  /** The message that filters are matched against. */
  readonly searchable: Layout;
}

export const SIGNALS: Record<SignalName, Signal> = {
  spans: describe("spans", TraceService, SpanQueryService),
  metrics: describe("metrics", MetricsService, MetricQueryService),
  logs: describe("logs", LogsService, LogQueryService),
  profiles: {
    ...describe("profiles", ProfilesService, ProfileQueryService),
    searchable: layoutOf(ResolvedProfileSchema),
  },
};

function describe(name: SignalName, exportService: DescService, queryService: DescService): Signal {
  const exportMethod = exportService.method.export;
  const request = layoutOf(exportMethod.input);
  const resources = request.byNumber[Envelope.Resources] as MessageField;
  const scopes = resources.message.byNumber[Envelope.Members] as MessageField;
  const records = scopes.message.byNumber[Envelope.Members] as MessageField;
  const { input: queryRequest, output: flat } = queryService.method.streamQuery;
  return {
    name,
    ...SIGNAL_NAMES[name],
    exportMethod,
    queryService,
    queryRequest,
    flat,
    request,
    resources,
    scopes,
    records,
    searchable: records.message,
  };
}
