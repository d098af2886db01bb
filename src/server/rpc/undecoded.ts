import { type DescMethod, toBinary } from "@bufbuild/protobuf";
import { Code, ConnectError, type ConnectRouterOptions } from "@connectrpc/connect";
import { type Undecoded, UndecodedSchema } from "../../../gen/odd/internal/v1/internal_pb";
import { toUtf8 } from "../../codec/json/to-utf8";
import { asBuffer } from "../../codec/wire/as-buffer";
import { Refusal } from "../../common/refusal";
import type { Payload } from "../../intake/otlp/read-export";
import { type SizeLimit, tooLarge } from "../http/body";

/**
 * Connect's own JSON reading would round 64-bit numbers and take hex ids for base64. Its serializer lets us
 * supply the text decoder, and this one wraps the request, untouched, in an Undecoded message.
 */
export const UNDECODED_JSON = {
  textDecoder: { decode: (bytes: Uint8Array): string => `{"json":"${asBuffer(bytes).toString("base64")}"}` },
} as ConnectRouterOptions["jsonOptions"];

/** The same method on the wire, with its request left for us to read. */
export function withUndecodedInput<Kind extends DescMethod["methodKind"], Output extends DescMethod["output"]>(
  method: DescMethod,
  methodKind: Kind,
  output: Output,
): Omit<DescMethod, "methodKind" | "input" | "output"> & {
  methodKind: Kind;
  input: typeof UndecodedSchema;
  output: Output;
} {
  return { ...method, methodKind, input: UndecodedSchema, output };
}

export function payloadOf(message: Undecoded, isJson: boolean): Payload {
  if (isJson) return { format: "json", body: toUtf8(asBuffer(message.json ?? new Uint8Array())) };
  return { format: "protobuf", body: inPlace(message) ?? asBuffer(toBinary(UndecodedSchema, message)) };
}

/** The unknown fields are views of the request. Where each has a one-byte tag, that gives all of it without a copy. */
function inPlace({ $unknown: fields = [], json }: Undecoded): Buffer | undefined {
  if (fields.length === 0 || json !== undefined) return undefined;
  const { buffer, byteOffset } = fields[0].data;
  const all = new Uint8Array(buffer);
  let end = byteOffset - 1;
  for (const { no, wireType, data } of fields) {
    if (data.buffer !== buffer || data.byteOffset !== end + 1 || no > 15 || all[end] !== ((no << 3) | wireType))
      return undefined;
    end += 1 + data.length;
  }
  return Buffer.from(buffer, byteOffset - 1, end - byteOffset + 1);
}

/** What Connect threw while it read a request, as the refusal that OTLP asks for. */
export function readFailure(error: unknown, limit: SizeLimit): Refusal {
  if (!(error instanceof ConnectError)) return new Refusal("cancelled", "The call ended before its message had come.");
  if (error.code === Code.ResourceExhausted) return tooLarge(limit);
  if (error.code === Code.Unimplemented) return new Refusal("unsupported", error.rawMessage);
  return new Refusal("invalid", `The message cannot be read: ${error.rawMessage}.`);
}
