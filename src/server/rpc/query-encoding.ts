import { create, toBinary } from "@bufbuild/protobuf";
import { ExplanationSchema } from "../../../gen/odddotnet/proto/common/v1/common_pb";
import { printJson } from "../../codec/json/print";
import { asBuffer } from "../../codec/wire/as-buffer";
import { layoutOf } from "../../codec/wire/layout";
import { Writer } from "../../codec/wire/writer";
import type { Explanation } from "../../common/api/replies";
import type { Kind } from "../../intake/kind";
import { flatSize, toFlat, writeFlat } from "../../intake/otlp/flat";
import { Pacer } from "../../query/pacer";
import type { Hit } from "../../store/batch";
import type { RpcCall } from "./call";

/** Every signal's QueryResponse has its records as field 1, and the explanation as field 100. */
const enum ResponseField {
  Records = 1,
  Explanation = 100,
}

const COMMA = Buffer.from(",");
/** Room for the tags and lengths around one record. */
const FRAMING_BYTES = 32;

export function encodeFlat(kind: Kind, { batch, index }: Hit, { isJson }: Pick<RpcCall, "isJson">): Buffer {
  const flat = toFlat(kind, batch.records, index);
  return isJson ? Buffer.from(printJson(layoutOf(kind.flat), flat, "proto3")) : flat;
}

/** One QueryResponse, in pieces. */
export async function encodeResponse(
  kind: Kind,
  chunks: Hit[][],
  explanation: Explanation | undefined,
  { isJson }: Pick<RpcCall, "isJson">,
): Promise<Buffer[]> {
  const pacer = new Pacer();
  const pieces: Buffer[] = isJson
    ? [Buffer.from(`{"${kind.queryService.method.query.output.fields[0].jsonName}":[`)]
    : [];
  for (const chunk of chunks) {
    pieces.push(isJson ? jsonRecords(kind, chunk, chunk === chunks[0]) : binaryRecords(kind, chunk));
    if (pacer.isDue) await pacer.pause();
  }
  if (isJson) return [...pieces, Buffer.from(explanation ? `],"explanation":${JSON.stringify(explanation)}}` : "]}")];
  const out = new Writer();
  if (explanation)
    out.field(ResponseField.Explanation, asBuffer(toBinary(ExplanationSchema, create(ExplanationSchema, explanation))));
  return [...pieces, out.finish()];
}

function jsonRecords(kind: Kind, chunk: Hit[], isFirst: boolean): Buffer {
  const pieces = chunk.flatMap((hit) => [COMMA, encodeFlat(kind, hit, { isJson: true })]);
  return Buffer.concat(isFirst ? pieces.slice(1) : pieces);
}

function binaryRecords(kind: Kind, chunk: Hit[]): Buffer {
  const out = new Writer(
    chunk.reduce((size, { batch, index }) => size + flatSize(batch.records, index) + FRAMING_BYTES, FRAMING_BYTES),
  );
  for (const { batch, index } of chunk) {
    const start = out.open(ResponseField.Records);
    writeFlat(out, kind, batch.records, index);
    out.close(start);
  }
  return out.finish();
}
