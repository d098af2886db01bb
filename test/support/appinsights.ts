import { AvailabilityQueryService } from "../../gen/odddotnet/proto/appinsights/v1/availability/availability_query_service_pb";
import { DependencyQueryService } from "../../gen/odddotnet/proto/appinsights/v1/dependency/dependency_query_service_pb";
import { EventQueryService } from "../../gen/odddotnet/proto/appinsights/v1/event/event_query_service_pb";
import { ExceptionQueryService } from "../../gen/odddotnet/proto/appinsights/v1/exception/exception_query_service_pb";
import { MetricQueryService } from "../../gen/odddotnet/proto/appinsights/v1/metric/metric_query_service_pb";
import { PageViewQueryService } from "../../gen/odddotnet/proto/appinsights/v1/pageview/pageview_query_service_pb";
import { RequestQueryService } from "../../gen/odddotnet/proto/appinsights/v1/request/request_query_service_pb";
import { TraceQueryService } from "../../gen/odddotnet/proto/appinsights/v1/trace/trace_query_service_pb";
import { TRACE_ID } from "./otlp";

export const envelope = (baseType: string, baseData: object, tags = {}) => ({
  iKey: "key",
  time: "2026-01-02T03:04:05.1234567Z",
  tags: { "ai.cloud.role": "shop", "ai.operation.id": TRACE_ID, ...tags },
  data: { baseType, baseData },
});

const [properties, duration] = [{ tier: "gold" }, "00:00:00.25"];
const thrown = { typeName: "Declined", message: "no funds", parsedStack: [{ method: "Charge", line: 7 }] };

/** Each kind, with an item of it. */
export const ITEM_KINDS = [
  [
    "requests",
    RequestQueryService,
    "RequestData",
    { id: "r", name: "GET /", duration, responseCode: 200, success: true },
  ],
  [
    "dependencies",
    DependencyQueryService,
    "RemoteDependencyData",
    { id: "d", name: "db", type: "SQL", data: "SELECT 1" },
  ],
  ["exceptions", ExceptionQueryService, "ExceptionData", { exceptions: [thrown], severityLevel: "Critical" }],
  ["traces", TraceQueryService, "MessageData", { message: "placed", severityLevel: 2 }],
  ["events", EventQueryService, "EventData", { name: "Sold", measurements: { total: 9.5 } }],
  ["metrics", MetricQueryService, "MetricData", { metrics: [{ name: "wait", value: 3, count: 2, min: 1, max: 2 }] }],
  ["pageviews", PageViewQueryService, "PageviewData", { name: "Home", url: "http://shop/", duration }],
  ["availability", AvailabilityQueryService, "AvailabilityData", { name: "ping", success: true }],
].map(([kind, service, baseType, data]) => ({
  name: `appinsights/${kind}`,
  service,
  baseType,
  item: envelope(baseType, { ...data, properties }),
}));
