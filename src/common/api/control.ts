import type { ExportName, SignalName } from "./signals";

/** What became of one signal's exports since its last reset. Counts are of records, but for `refusedExports`. */
export interface Tally {
  received: number;
  expired: number;
  /** Exports that were refused, in whole or in part. */
  refusedExports: number;
  lastRefusal?: string;
}

/** The counts by signal are of the records in the cache now. */
export interface Stats extends Record<SignalName, number> {
  bytes: number;
  waitingQueries: number;
  /** The open captures, and the bytes that only they keep alive. Those count towards `cacheMaxBytes` too. */
  captures: number;
  capturedBytes: number;
  /** `unknown` tallies the refusals that came before a signal could be told, such as a 404. */
  sinceReset: Record<SignalName | "unknown", Tally>;
  /** Once Application Insights items have been sent. */
  appInsights?: Tally;
  appInsightsAsOtlp?: true;
  namespaces: string[];
  cacheExpirationMs: number;
  cacheMaxBytes: number;
  /** How many processes have a probe attached. */
  probes?: number;
  /** The harness's clock, in ISO 8601. */
  time?: string;
  /** The process's memory, in bytes. */
  memory: { rss: number; heapUsed: number; external: number };
}

export type Transport = "grpc" | "grpc-web" | "connect" | "http/protobuf" | "http/json" | "http" | "tcp";

/** One export, as the journal remembers it. */
export interface ExportRequest {
  id: number;
  /** ISO 8601. */
  time: string;
  /** Absent if the request was refused before a signal could be told. */
  signal?: ExportName | "appinsights";
  namespace: string;
  path: string;
  transport: Transport;
  /** Those whose records were stored. */
  services?: string[];
  /** How the body was compressed. */
  encoding: string;
  /** With credentials masked. */
  headers: Record<string, string>;
  /** `accepted` counts records. `rejected` counts as OTLP does, so in data points for metrics. */
  counts: { accepted: number; rejected: number };
  /** The HTTP status, or for gRPC the one that means the same. Zero if the connection ended first. */
  status: number;
  /** Why the whole export was refused. */
  error?: string;
  /** What `partial_success` said, line by line. */
  warnings: string[];
}

interface FaultScope {
  /** Unset, the rule applies to every signal. */
  signal?: ExportName | "spans" | "appinsights";
  /** How many exports it applies to. The default is 1. */
  times?: number;
}

export type FaultRule = FaultScope &
  (
    | { action: "throttle" | "unavailable"; retryAfterMs?: number }
    | { action: "reject" | "disconnect" }
    | { action: "partial"; rejected?: number }
    | { action: "delay"; ms: number }
  );

/** A rule in force. `times` is how many uses are left. */
export type Fault = FaultRule & { id: number; namespace: string; times: number };
