import { create, createRegistry, toBinary, toJsonString } from "@bufbuild/protobuf";
import { anyPack } from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb";
import { StatusSchema } from "../../../gen/google/rpc/status_pb";
import type { Refusal } from "../../common/refusal";
import { JSON_TYPE } from "../http/send";
import { detailsOf, STATUSES } from "../http/status";
import type { HttpReply, RequestType } from "./intake";

const registry = createRegistry(file_google_rpc_error_details);

/** A refusal as OTLP/HTTP gives it: a google.rpc.Status, in the encoding of the request. */
export function statusReply(refusal: Refusal, { transport, mediaType }: RequestType): HttpReply {
  const { http, code } = STATUSES[refusal.kind];
  const details = detailsOf(refusal).map(({ desc, value }) => anyPack(desc, value));
  const message = create(StatusSchema, { code, message: refusal.message, details });
  if (transport === "http/protobuf")
    return { status: http, contentType: mediaType, body: toBinary(StatusSchema, message) };
  return { status: http, contentType: JSON_TYPE, body: toJsonString(StatusSchema, message, { registry }) };
}
