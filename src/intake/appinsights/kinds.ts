import type { DescService } from "@bufbuild/protobuf";
import { AvailabilityQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/availability/availability_query_service_pb";
import { DependencyQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/dependency/dependency_query_service_pb";
import { EventQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/event/event_query_service_pb";
import { ExceptionQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/exception/exception_query_service_pb";
import { MetricQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/metric/metric_query_service_pb";
import { PageViewQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/pageview/pageview_query_service_pb";
import { RequestQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/request/request_query_service_pb";
import { TraceQueryService } from "../../../gen/odddotnet/proto/appinsights/v1/trace/trace_query_service_pb";
import type { ItemKindName } from "../../common/api/kinds";
import { describeKind, type Kind } from "../kind";

export interface ItemKind extends Kind {
  readonly name: ItemKindName;
  /** As an envelope's `data.baseType` has it. */
  readonly baseType: string;
}

const ROWS: [name: ItemKindName, baseType: string, queryService: DescService, title: string][] = [
  ["appinsights/requests", "RequestData", RequestQueryService, "request.name"],
  ["appinsights/dependencies", "RemoteDependencyData", DependencyQueryService, "dependency.name"],
  ["appinsights/exceptions", "ExceptionData", ExceptionQueryService, "exception.exceptions.type_name"],
  ["appinsights/traces", "MessageData", TraceQueryService, "trace.message"],
  ["appinsights/events", "EventData", EventQueryService, "event.name"],
  ["appinsights/metrics", "MetricData", MetricQueryService, "metric.name"],
  ["appinsights/pageviews", "PageViewData", PageViewQueryService, "page_view.name"],
  ["appinsights/availability", "AvailabilityData", AvailabilityQueryService, "availability.name"],
];

export const ITEM_KINDS = Object.fromEntries(
  ROWS.map(([name, baseType, service, title]) => [
    name,
    { ...describeKind(name, service, title.split(".")), baseType },
  ]),
) as Record<ItemKindName, ItemKind>;

/** Every flat item has its telemetry and its envelope under these numbers. */
export const enum ItemField {
  Telemetry = 1,
  Envelope = 2,
}
