import type { IncomingMessage } from "node:http";
import type { ExportRequest, Transport } from "../../common/api/control";
import type { KindName } from "../../common/api/kinds";
import type { ServerOptions } from "../../common/api/options";
import type { SignalName } from "../../common/api/signals";
import type { Refusal } from "../../common/refusal";
import type { Payload } from "../../intake/otlp/read-export";
import type { Signal } from "../../intake/otlp/signals";
import type { Store } from "../../store/store";
import type { SizeLimit } from "../http/body";
import type { LargeExports } from "../ingest/large-exports";

export type IntakeOptions = Pick<ServerOptions, "strict" | "maxRequestBytes" | "appInsightsAsOtlp">;

/** How a request was sent, which decides how it is read and answered. */
export interface RequestType {
  transport: Transport;
  /** The Content-Type without its parameters, in lower case. */
  mediaType: string;
}

export interface HttpReply {
  status: number;
  contentType: string;
  body: Uint8Array | string;
}

/** What the receiver gives an intake for one export. */
export interface Reception {
  store: Store;
  options: IntakeOptions;
  largeExports: LargeExports;
  namespace: string;
  /** When the first attempt to send the export began. */
  sentAt: number | undefined;
  /** Does what a fault rule asks, if there is one. Returns how many of the export's last records it asks to reject. */
  applyFault(): Promise<number>;
}

/** What became of an export that was not refused whole. */
export interface Received extends Pick<ExportRequest, "status" | "counts" | "warnings"> {
  senders: { service: string | undefined }[];
  /** Set if some of the export was not stored. A loss is final unless a fault rule alone caused it. */
  loss?: { isFinal: boolean };
  /** The other signals that the export held, none of which were stored. */
  misrouted: SignalName[];
  /** The answer to the sender: protobuf for OTLP, and JSON for Application Insights. */
  answer: Buffer;
}

/**
 * One way for telemetry to come in. It declares its paths, its decoding and its replies, and the routes, the addressing
 * and the receiver all read them from here.
 */
export interface Intake {
  name: SignalName | "appinsights";
  /** Its name in the journal and in a fault rule. */
  exportName: NonNullable<ExportRequest["signal"]>;
  /** The OTLP signal that it receives, if it is one. Such an intake is also served over gRPC. */
  signal?: Signal;
  /** Where it takes a POST. */
  paths: string[];
  /** Where its records can be read, for the message to somebody who sends it a GET. */
  queryPath: string;
  /** The kinds of record that it stores. */
  kinds: KindName[];
  /** The signals under which it stores copies of its records too. */
  copiesAs(options: IntakeOptions): SignalName[];

  /** Reads the body of a POST. Throws a Refusal if it is of a type that this intake does not take. */
  readPayload(request: IncomingMessage, type: RequestType, limit: SizeLimit): Promise<Payload>;
  /** Decodes and stores an export. Throws a Refusal if it can take none of it. */
  accept(payload: Payload, reception: Reception): Promise<Received>;
  replyTo(received: Received, type: RequestType): HttpReply;
  replyToRefusal(refusal: Refusal, type: RequestType): HttpReply;
}
