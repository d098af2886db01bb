import { printJson } from "../../codec/json/print";
import { layoutOf, Wire } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { countRecords, type Payload, readExport, rejectLast } from "../../intake/otlp/read-export";
import type { Signal } from "../../intake/otlp/signals";
import { readBody, readJsonBody } from "../http/body";
import { JSON_TYPE } from "../http/send";
import { isLargeExport } from "../ingest/large-exports";
import { BY_FAULT_RULE } from "./by-fault-rule";
import type { Intake, Received, Reception, RequestType } from "./intake";
import { statusReply } from "./status-reply";

const SUCCESS = Buffer.alloc(0);

/** The field numbers of `partial_success`, and of its two fields, which are the same in every signal's response. */
const enum PartialSuccess {
  InResponse = 1,
  // eslint-disable-next-line @typescript-eslint/no-duplicate-enum-values -- the first field of another message
  Rejected = 1,
  Message = 2,
}

/** Receives one of OTLP's signals. Over HTTP it also takes Connect's unary form of Export. */
export function otlpIntake(signal: Signal): Intake {
  return {
    name: signal.name,
    exportName: signal.exportName,
    signal,
    paths: [signal.exportPath],
    queryPath: `/query/v1/${signal.name}`,
    kinds: [signal.name],
    copiesAs: () => [],
    async readPayload(request, type, limit) {
      const format = formatOf(type);
      return { format, body: await (format === "json" ? readJsonBody(request, limit) : readBody(request, limit)) };
    },
    accept: (payload, reception) => accept(signal, payload, reception),
    replyTo({ status, answer }, { mediaType }) {
      const body = mediaType === JSON_TYPE ? printJson(layoutOf(signal.exportMethod.output), answer, "otlp") : answer;
      return { status, contentType: mediaType, body };
    },
    replyToRefusal: statusReply,
  };
}

function formatOf({ transport, mediaType }: RequestType): Payload["format"] {
  if (mediaType === JSON_TYPE) return "json";
  const binaryType = transport === "connect" ? "application/proto" : "application/x-protobuf";
  if (transport === "http/protobuf" || mediaType === binaryType) return "protobuf";

  const problem =
    mediaType === "" ? "The request has no Content-Type" : `The Content-Type ${quote(mediaType)} is not supported`;
  const hint = mediaType.startsWith("application/grpc") ? " A gRPC exporter takes an endpoint without a path." : "";
  throw new Refusal("unsupported", `${problem}. Use ${binaryType} or ${JSON_TYPE}.${hint}`);
}

async function accept(signal: Signal, payload: Payload, reception: Reception): Promise<Received> {
  const { store, namespace, sentAt, largeExports } = reception;
  const { strict } = reception.options;
  const rejectedByFault = await reception.applyFault();

  const isLarge = isLargeExport(payload);
  const read = isLarge
    ? await largeExports.read({ ...payload, signal: signal.name, strict })
    : readExport(signal, payload, { strict });
  const hasOwnRejections = read.problems.rejected > 0;
  if (rejectedByFault > 0) rejectLast(read, signal, rejectedByFault, BY_FAULT_RULE);
  const senders = isLarge
    ? await store.addInSlices(signal.name, namespace, read.recordSets, sentAt)
    : store.add(signal.name, namespace, read.recordSets, sentAt);

  const { rejected, hasUnread, misrouted } = read.problems;
  const warnings = read.problems.lines();
  return {
    status: 200,
    counts: { accepted: countRecords(read.recordSets), rejected },
    warnings,
    senders,
    loss: rejected > 0 || hasUnread ? { isFinal: rejectedByFault === 0 || hasOwnRejections } : undefined,
    misrouted,
    answer: warnings.length === 0 ? SUCCESS : partialSuccess(rejected, warnings.join("\n")),
  };
}

function partialSuccess(rejected: number, message: string): Buffer {
  const out = new Writer();
  const start = out.open(PartialSuccess.InResponse);
  if (rejected > 0) {
    out.tag(PartialSuccess.Rejected, Wire.Varint);
    out.varint(rejected, 0);
  }
  out.field(PartialSuccess.Message, Buffer.from(message));
  out.close(start);
  return out.finish();
}
