import type { CaptureDefaults } from "./captures";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"] as const;

/** The settings of a server. Each has a flag on `odd serve`. */
export interface ServerOptions {
  /** The ports to listen on. Zero picks a free one. Every port serves every protocol. */
  ports: number[];
  /** The address to bind. By default the server binds 127.0.0.1, and ::1 where that exists. */
  host: string | undefined;
  /** How long a record stays in the cache. The default is 30 seconds. */
  cacheExpirationMs: number;
  /** How often expired records are removed. The default is one second. */
  cacheCleanupIntervalMs: number;
  /** How many bytes the cache may hold before exporters are told to retry. The default is 1 GiB. */
  cacheMaxBytes: number;
  /** How large an export may be, before and after decompression. The default is 64 MiB. */
  maxRequestBytes: number;
  /** How long a query waits if it names no duration. By default such a query waits for ever. */
  defaultDurationMs: number | undefined;
  /** Rejects the records that would otherwise be kept with a warning. */
  strict: boolean;
  /** Also stores each Application Insights item as a span, a log or a metric. */
  appInsightsAsOtlp: boolean;
  /** The origins from which a browser may call the harness, besides those on loopback. */
  corsOrigins: string[];
  /** If this is set, every request must carry it as a bearer token. */
  token: string | undefined;
  /** The path of a certificate in PEM form, to serve TLS with. */
  tlsCert: string | undefined;
  /** The path of that certificate's private key, in PEM form. */
  tlsKey: string | undefined;
  /** The least serious level that the server logs. */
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
