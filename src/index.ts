export type { ExportRequest, Fault, FaultRule, Stats } from "./common/api/control";
export type {
  PlainAttributes,
  PlainDataPoint,
  PlainLog,
  PlainMetric,
  PlainProfile,
  PlainSpan,
  PlainValue,
} from "./common/api/plain";
export type { Explanation } from "./common/api/replies";
export { absent, between, type Comparison, contains, exists, gt, gte, lt, lte, ne } from "./client/comparisons";
export type { Capture, CaptureOptions } from "./client/capture";
export type { Defaults } from "./client/defaults";
export { HarnessError } from "./client/error";
export type { ErrorFilter, LogFilter, MetricFilter, ProfileFilter, SpanFilter } from "./client/filter-types";
export { connectHarness, type Harness } from "./client/harness";
export type { Application, LaunchOptions } from "./client/launch/launch";
export { expectTelemetry, type TelemetryAssertions } from "./client/matchers/expect-telemetry";
export { startHarness, type StartOptions } from "./client/start";
export type { Trace } from "./client/trace";
export type { SpanNode } from "./common/trace/tree";
