import type { ExportName, SignalName } from "./signals";

/** What became of one signal's exports since that signal was last reset. */
export interface Tally {
  /** How many records were accepted. */
  received: number;
  /** How many of those records have left the cache because of their age. */
  expired: number;
  /** How many exports were refused, in whole or in part. */
  refusedExports: number;
  /** Why the latest of those exports was refused. */
  lastRefusal?: string;
}

/** The state of a harness. `spans`, `metrics`, `logs` and `profiles` count the records that are in the cache now. */
export interface Stats extends Record<SignalName, number> {
  /** How many bytes the cache holds. */
  bytes: number;
  /** How many queries are waiting for records. */
  waitingQueries: number;
  /** How many captures are open. */
  captures: number;
  /** How many bytes only the open captures keep in memory. These count towards `cacheMaxBytes` too. */
  capturedBytes: number;
  /** The tally of each signal. `unknown` counts the refusals of requests that named no signal, such as a 404. */
  sinceReset: Record<SignalName | "unknown", Tally>;
  /** The tally of Application Insights items. It is absent until one has been sent. */
  appInsights?: Tally;
  /** It is true if the harness also stores each Application Insights item as a span, a log or a metric. */
  appInsightsAsOtlp?: true;
  /** The namespaces that hold records. */
  namespaces: string[];
  /** How long a record stays in the cache. */
  cacheExpirationMs: number;
  /** How many bytes the cache may hold. */
  cacheMaxBytes: number;
  /** How many processes have a probe attached. */
  probes?: number;
  /** The harness's clock, in ISO 8601. */
  time?: string;
  /** The process's memory, in bytes. */
  memory: { rss: number; heapUsed: number; external: number };
}

/** The protocol that an export came by. `tcp` stands for a connection that never became a request. */
export type Transport = "grpc" | "grpc-web" | "connect" | "http/protobuf" | "http/json" | "http" | "tcp";

/** One export, as the journal remembers it. */
export interface ExportRequest {
  /** The export's number, which rises with each one. */
  id: number;
  /** When the export arrived, in ISO 8601. */
  time: string;
  /** What the export held. It is absent if the request was refused before that could be told. */
  signal?: ExportName | "appinsights";
  /** The namespace that the export was sent to, or an empty string for none. */
  namespace: string;
  /** The path of the request. */
  path: string;
  /** The protocol that the export came by. */
  transport: Transport;
  /** The services whose records were stored. */
  services?: string[];
  /** How the body was compressed. */
  encoding: string;
  /** The request's headers, with credentials masked. */
  headers: Record<string, string>;
  /** `accepted` counts records. `rejected` counts as OTLP does, so in data points for metrics. */
  counts: { accepted: number; rejected: number };
  /**
   * The HTTP status of the reply, or for gRPC the HTTP status that means the same. It is zero if the connection ended
   * first.
   */
  status: number;
  /** Why the whole export was refused. */
  error?: string;
  /** What `partial_success` said, line by line. */
  warnings: string[];
}

interface FaultScope {
  /** The signal whose exports the rule applies to. By default it applies to every signal. */
  signal?: ExportName | "spans" | "appinsights";
  /** How many exports the rule applies to. The default is 1. */
  times?: number;
}

/** A rule that makes the harness treat the next exports badly, to test how an exporter copes. */
export type FaultRule = FaultScope &
  (
    | {
        /** `throttle` answers 429 and `unavailable` answers 503. Both ask the exporter to try again. */
        action: "throttle" | "unavailable";
        /** How long the exporter is told to wait before it tries again. */
        retryAfterMs?: number;
      }
    | {
        /** `reject` refuses the export for good, and `disconnect` closes the connection without a reply. */
        action: "reject" | "disconnect";
      }
    | {
        /** `partial` answers that some of the records were rejected. */
        action: "partial";
        /** How many records are rejected. */
        rejected?: number;
      }
    | {
        /** `delay` holds the export back before it is stored and answered. */
        action: "delay";
        /** How long the export is held back. */
        ms: number;
      }
  );

/** A fault rule that is in force. */
export type Fault = FaultRule & {
  /** The rule's number. */
  id: number;
  /** The namespace whose exports the rule applies to. */
  namespace: string;
  /** How many more exports the rule applies to. */
  times: number;
};
