export type { ExportRequest, Fault, FaultRule, Stats, Tally, Transport } from "./common/api/control";
export type { CheckOptions, Level } from "./common/api/findings";
export type {
  MetricType,
  PlainAttributes,
  PlainBuckets,
  PlainDataPoint,
  PlainEvent,
  PlainExemplar,
  PlainLink,
  PlainLog,
  PlainMetric,
  PlainNumber,
  PlainProfile,
  PlainSpan,
  PlainValue,
  Severity,
  SpanKind,
  SpanStatus,
} from "./common/api/plain";
export type { Cause, ConditionOutcome, Explanation } from "./common/api/replies";
export type { ExportName, SignalName } from "./common/api/signals";
export {
  absent,
  between,
  type Bound,
  type Comparison,
  contains,
  exists,
  gt,
  gte,
  lt,
  lte,
  ne,
  type Scalar,
} from "./client/comparisons";
export type { Capture, CaptureOptions } from "./client/capture";
export type { Defaults } from "./client/defaults";
export { HarnessError, type HarnessErrorCode } from "./client/error";
export type {
  Asymmetric,
  AttributesFilter,
  ErrorFilter,
  LevelName,
  LogFilter,
  MetricFilter,
  NumberFilter,
  ProfileFilter,
  SpanFilter,
  Terms,
  TextFilter,
  ValueFilter,
} from "./client/filter-types";
export type { FindAllOptions, Finder, WaitOptions } from "./client/finder";
export type { Finders } from "./client/finders";
export { connectHarness, type ConnectOptions, type EnvOptions, type Harness } from "./client/harness";
export type { Application, LaunchOptions } from "./client/launch/launch";
export type { MatcherOptions, PatternOptions, RecordOptions, WatchOptions } from "./client/matchers/bounds";
export { expectTelemetry, type TelemetryAssertions } from "./client/matchers/expect-telemetry";
export type { HarnessMatchers } from "./client/matchers/harness-matchers";
export type { MetricFinder, ValueOptions } from "./client/metrics";
export { startHarness, type StartOptions } from "./client/start";
export type { OutlineOptions, Trace, TraceOptions } from "./client/trace";
export type { SpanNode } from "./common/trace/tree";
