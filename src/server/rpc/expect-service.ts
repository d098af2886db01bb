import { fromBinary } from "@bufbuild/protobuf";
import type { ConnectRouter } from "@connectrpc/connect";
import { ExpectRequestSchema, ExpectResponseSchema, ExpectService } from "../../../gen/odd/v1/expect_service_pb";
import { readMembers } from "../../codec/json/members";
import { invalid, messageOf, Refusal } from "../../common/refusal";
import type { Payload } from "../../intake/otlp/read-export";
import { DECODE_OPTIONS } from "../../intake/otlp/values";
import { MAX_QUERY_BYTES } from "../../query/request";
import { EXPECT_SHAPE, type ExpectMembers } from "../../verdict/expectation";
import { judge } from "../../verdict/judge";
import type { Services } from "../services";
import { callOf, rpcCallerOf, toRpcError } from "./call";
import { payloadOf, UNDECODED_JSON, withUndecodedInput } from "./undecoded";

export function expectService(router: ConnectRouter, services: Services): void {
  router.rpc(
    withUndecodedInput(ExpectService.method.expect, "unary", ExpectResponseSchema),
    async (message, context) => {
      try {
        const { signal = "", ...members } = readRequest(payloadOf(message, callOf(context.values).isJson));
        return await judge(services.store, signal, members, rpcCallerOf(services, context));
      } catch (error) {
        // Here the signal is a field, and not a part of the route.
        const isBadSignal = error instanceof Refusal && error.code === "unknown-signal";
        throw toRpcError(isBadSignal ? invalid("signal", error.message) : error, services);
      }
    },
    { readMaxBytes: MAX_QUERY_BYTES, jsonOptions: UNDECODED_JSON },
  );
}

/** Protobuf cannot tell an empty list from none, so in JSON too an empty one means none. */
function readRequest({ format, body }: Payload): ExpectMembers & { signal?: string } {
  const members = readMembers(format === "json" ? body : asJson(body), { ...EXPECT_SHAPE, signal: "string" });
  const given = (list: string[] | undefined): string[] | undefined => (list?.length ? list : undefined);
  return { ...members, terms: given(members.terms), leaks: given(members.leaks) };
}

function asJson(body: Buffer): Buffer {
  try {
    const { $typeName, $unknown, filters, ...rest } = fromBinary(ExpectRequestSchema, body, DECODE_OPTIONS);
    if ($unknown?.length) throw new Error(`${$typeName} has no field ${$unknown[0].no}`);
    return Buffer.from(JSON.stringify({ ...rest, filters: filters.length > 0 ? filters : undefined }));
  } catch (error) {
    throw invalid("the request", messageOf(error));
  }
}
