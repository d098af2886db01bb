import type { IncomingMessage } from "node:http";
import { Readable } from "node:stream";
import type { UniversalHandler } from "@connectrpc/connect/protocol";
import { ENCODINGS } from "../../codec/compression/decompress";
import type { Signal } from "../../intake/otlp/signals";
import { BodyBuffer } from "../http/body-buffer";
import { sendRefusal } from "../http/send-refusal";
import { toRefusal } from "../http/to-refusal";
import { OTLP_INTAKES } from "../intakes/all";
import type { Services } from "../services";
import { alreadyAnswered, callOf, type RpcCall } from "./call";
import { envelopeFor } from "./splice";

/** A flag byte, then a 32-bit length. */
const ENVELOPE_BYTES = 5;
const HEADERS = { "content-type": "application/grpc+proto", "grpc-accept-encoding": ENCODINGS.join(",") };

/**
 * Nearly every gRPC export is one uncompressed protobuf message. Connect's pipeline of iterators costs several times
 * what storing one span does, so this wrapper answers such a call itself, and leaves any other to Connect.
 */
export function answeringPlainExports(handler: UniversalHandler, signal: Signal, services: Services): UniversalHandler {
  const wrapped = async (request: Parameters<UniversalHandler>[0]): ReturnType<UniversalHandler> => {
    const call = callOf(request.contextValues);
    if (!isPlain(call)) return handler(request);
    const read = await readEnvelope(call.request, services.receiver.sizeLimit.maxBytes);
    if (Array.isArray(read)) return handler({ ...request, body: Readable.from(read) });
    await answer(call, signal, read.subarray(ENVELOPE_BYTES), services);
    throw alreadyAnswered();
  };
  return Object.assign(wrapped, handler);
}

function isPlain({ address: { mediaType }, request: { headers, httpVersionMajor } }: RpcCall): boolean {
  return (
    httpVersionMajor === 2 &&
    (mediaType === "application/grpc" || mediaType === "application/grpc+proto") &&
    (headers["grpc-encoding"] ?? "identity") === "identity" &&
    /^\d{1,8}[HMSmun]$/.test(String(headers["grpc-timeout"] ?? "1S"))
  );
}

/** The request's one envelope. If it holds anything else, this gives what has come, for Connect to find the fault in. */
function readEnvelope(request: IncomingMessage, maxBytes: number): Promise<Buffer | Buffer[]> {
  return new Promise((resolve) => {
    const body = new BodyBuffer();
    let expected: number | undefined;
    const received = (): Buffer[] => (body.size === 0 ? [] : [body.bytes()]);

    const onData = (chunk: Buffer): void => {
      body.add(chunk);
      if (body.size < ENVELOPE_BYTES) return;
      expected ??= plainLengthOf(body.bytes(), maxBytes);
      if (expected !== undefined && body.size <= expected) return body.expect(expected);
      request.off("data", onData);
      resolve(received());
    };
    request.on("data", onData).on("end", () => resolve(body.size === expected ? body.bytes() : received()));
  });
}

/** The length of the envelope that begins with these bytes, unless its message is compressed or too large. */
function plainLengthOf(head: Buffer, maxBytes: number): number | undefined {
  const messageBytes = head.readUInt32BE(1);
  return head[0] === 0 && messageBytes <= maxBytes ? ENVELOPE_BYTES + messageBytes : undefined;
}

async function answer(call: RpcCall, signal: Signal, body: Buffer, { receiver, log }: Services): Promise<void> {
  const { request, response } = call;
  try {
    const { answer: reply } = await receiver.receive(OTLP_INTAKES[signal.name], { format: "protobuf", body }, call);
    response.writeHead(200, HEADERS).addTrailers({ "grpc-status": "0" });
    response.end(Buffer.concat([envelopeFor([reply]), reply]));
  } catch (error) {
    const refusal = toRefusal(error, log);
    receiver.noteRefused(request, refusal);
    sendRefusal(request, response, refusal);
  }
}
