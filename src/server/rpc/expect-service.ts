import {
  type DescMessage,
  type DescMethod,
  fromBinary,
  type JsonObject,
  type MessageInitShape,
} from "@bufbuild/protobuf";
import type { ConnectRouter } from "@connectrpc/connect";
import { ExpectService } from "../../../gen/odd/v1/expect_service_pb";
import { type Members, type MemberTypes, readMembers } from "../../codec/json/members";
import { EXPECT_MEMBERS } from "../../common/api/expect-fields";
import { readId } from "../../common/api/ids";
import { invalid, messageOf, Refusal } from "../../common/refusal";
import { DECODE_OPTIONS } from "../../intake/otlp/common-messages";
import { SIGNALS } from "../../intake/otlp/signals";
import type { Caller } from "../../query/feed";
import { MAX_QUERY_BYTES } from "../../query/request";
import { readTermsAndFilters } from "../../verdict/expectation";
import { judge } from "../../verdict/judge";
import { judgeOutline } from "../../verdict/pattern/judge-outline";
import { currentValues, SERIES_MEMBERS } from "../../verdict/series/current-values";
import { judgeTrace, type TraceRequest } from "../../verdict/trace/judge-trace";
import type { Services } from "../services";
import { callOf, rpcCallerOf, toRpcError } from "./call";
import { payloadOf, UNDECODED_JSON, withUndecodedInput } from "./undecoded";

const TRACE_MEMBERS = {
  traceId: "string",
  parentSpanId: "string",
  waitMs: "count",
  watchMs: "count",
  quietMs: "count",
} as const;
const OUTLINE_MEMBERS = { ...TRACE_MEMBERS, attributes: "strings", omit: "strings", mask: "boolean" } as const;

export function expectService(router: ConnectRouter, services: Services): void {
  function serve<Method extends DescMethod, S extends MemberTypes>(
    method: Method,
    memberTypes: S,
    answer: (members: Members<S>, caller: Caller) => Promise<MessageInitShape<Method["output"]>>,
  ): void {
    router.rpc(
      withUndecodedInput(method, "unary", method.output),
      async (message, context) => {
        try {
          const { format, body } = payloadOf(message, callOf(context.values).isJson);
          const members = readMembers(format === "json" ? body : asJson(method.input, body), memberTypes);
          return await answer(members, rpcCallerOf(services, context));
        } catch (error) {
          // Here the signal is a field, and not a part of the route.
          const isBadSignal = error instanceof Refusal && error.code === "unknown-signal";
          throw toRpcError(isBadSignal ? invalid("signal", error.message) : error, services);
        }
      },
      { readMaxBytes: MAX_QUERY_BYTES, jsonOptions: UNDECODED_JSON },
    );
  }

  const { expect, getTrace, getOutline, getSeries } = ExpectService.method;
  serve(expect, { ...EXPECT_MEMBERS, signal: "string" }, ({ signal = "", ...members }, caller) => {
    // Protobuf cannot tell an empty list from none, so in JSON too an empty one means none.
    const given = (list: string[] | undefined): string[] | undefined => (list?.length ? list : undefined);
    return judge(services, signal, { ...members, terms: given(members.terms), leaks: given(members.leaks) }, caller);
  });
  serve(getTrace, TRACE_MEMBERS, async (members, caller) => {
    const { spans, logs, parentSpanId, ...verdict } = await judgeTrace(
      services,
      traceRequestOf(members, caller),
      caller,
    );
    return { verdict, spans: asStructs(spans), logs: asStructs(logs), parentSpanId };
  });
  serve(getOutline, OUTLINE_MEMBERS, async ({ attributes = [], omit, mask, ...members }, caller) => {
    const request = {
      ...traceRequestOf(members, caller),
      attributes,
      mask,
      omit: readTermsAndFilters(SIGNALS.spans, omit),
    };
    const { outline, ...verdict } = await judgeOutline(services, request, caller);
    return { verdict, outline };
  });
  serve(getSeries, SERIES_MEMBERS, async ({ terms, filters, ...waits }, caller) => {
    const conditions = readTermsAndFilters(SIGNALS.metrics, terms, filters);
    const { items, total, ...rest } = await currentValues(services, { conditions, ...waits }, caller);
    return { ...rest, items: asStructs(items), total: String(total) };
  });
}

function traceRequestOf(
  { traceId, parentSpanId, ...waits }: Members<typeof TRACE_MEMBERS>,
  { capture }: Caller,
): TraceRequest {
  return {
    ...waits,
    quietMs: waits.quietMs,
    traceId: readId("traceId", traceId || (capture?.info.traceId ?? ""), 32),
    parentSpanId: parentSpanId ? readId("parentSpanId", parentSpanId, 16) : undefined,
  };
}

/** A Struct cannot hold `undefined`, which the plain form has for a field that is not set. */
function asStructs(records: object[]): JsonObject[] {
  return JSON.parse(JSON.stringify(records)) as JsonObject[];
}

function asJson(schema: DescMessage, body: Buffer): Buffer {
  try {
    const { $typeName, $unknown, ...fields } = fromBinary(schema, body, DECODE_OPTIONS);
    if ($unknown?.length) throw new Error(`${$typeName} has no field ${$unknown[0].no}`);
    const given = Object.entries(fields).filter(([, value]) => !Array.isArray(value) || value.length > 0);
    return Buffer.from(JSON.stringify(Object.fromEntries(given)));
  } catch (error) {
    throw invalid("the request", messageOf(error));
  }
}
