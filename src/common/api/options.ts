import type { CaptureDefaults } from "./captures";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

export interface ServerOptions {
  /** Zero picks a free one. Every port serves every protocol. */
  ports: number[];
  /** Unset, the server binds 127.0.0.1, and ::1 where it exists. */
  host: string | undefined;
  cacheExpirationMs: number;
  cacheCleanupIntervalMs: number;
  cacheMaxBytes: number;
  /** Counted after decompression too. */
  maxRequestBytes: number;
  /** How long a query waits that names no duration. Unset, it waits for ever. */
  defaultDurationMs: number | undefined;
  /** Rejects the records that would otherwise be kept with a warning. */
  strict: boolean;
  /** Also stores each Application Insights item as a span, a log or a metric. */
  appInsightsAsOtlp: boolean;
  /** Allowed besides loopback origins. */
  corsOrigins: string[];
  token: string | undefined;
  /** Paths of PEM files. */
  tlsCert: string | undefined;
  tlsKey: string | undefined;
  logLevel: (typeof LOG_LEVELS)[number];
}

export const DEFAULT_OPTIONS: Readonly<ServerOptions> = {
  ports: [4317, 4318],
  host: undefined,
  cacheExpirationMs: 30_000,
  cacheCleanupIntervalMs: 1000,
  cacheMaxBytes: 1024 ** 3,
  maxRequestBytes: 64 * 1024 ** 2,
  defaultDurationMs: undefined,
  strict: false,
  appInsightsAsOtlp: false,
  corsOrigins: [],
  token: undefined,
  tlsCert: undefined,
  tlsKey: undefined,
  logLevel: "info",
};

/** The longest delay that a timer, and a query's `duration`, can hold. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** The least and the most that each numeric option can be. */
export const OPTION_RANGES = {
  port: [0, 65535],
  cacheExpirationMs: [1, Number.MAX_SAFE_INTEGER],
  cacheCleanupIntervalMs: [1, MAX_TIMER_MS],
  cacheMaxBytes: [1, Number.MAX_SAFE_INTEGER],
  maxRequestBytes: [1, 1024 ** 3],
  defaultDurationMs: [0, MAX_TIMER_MS],
} as const;

/** A token travels in a header, and in the comma-separated OTEL_EXPORTER_OTLP_HEADERS. */
export function isValidToken(token: string): boolean {
  return /^[\x21-\x7e]+$/.test(token);
}

/** What a server on its own thread is started with. */
export interface StartRequest {
  options: Partial<ServerOptions>;
  captureDefaults: CaptureDefaults;
}

/** What a server on its own thread tells the thread that started it. */
export type StartOutcome = { url: string } | { problem: string };
