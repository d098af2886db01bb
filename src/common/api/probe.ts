// The messages of odd.v1.ProbeService, as JSON has them. proto/odd/v1/probe_service.proto explains each field.

export interface SpanId {
  traceId: string;
  spanId: string;
}

export interface Provider {
  signal: string;
  serviceName: string;
  processPid: string;
  serviceInstanceId: string;
}

export interface Ask {
  id: number;
  metrics: boolean;
  maxAgeMs: number;
  describe: SpanId[];
}

export interface SpanReport extends SpanId {
  parentSpanId: string;
  name: string;
  links: SpanId[];
  isOpen: boolean;
  isWithdrawn?: boolean;
  ageMs: number;
}

export interface LogReport extends SpanId {
  timeUnixMs: number;
  ageMs: number;
}

export interface CollectionReport {
  timeUnixMs: number;
  points: number;
}

export interface SpanDescription extends SpanId {
  name: string;
  kind: number;
  statusCode: number;
  scopeName: string;
  attributes?: Record<string, unknown>;
  resource?: Record<string, unknown>;
}

export interface ProbeReport {
  askId: number;
  isLast: boolean;
  providers: Provider[];
  spans: SpanReport[];
  logs: LogReport[];
  collections: CollectionReport[];
  descriptions: SpanDescription[];
  forgottenAgeMs?: number;
}
