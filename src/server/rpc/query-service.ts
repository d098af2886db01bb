import { EmptySchema } from "@bufbuild/protobuf/wkt";
import type { ConnectRouter, HandlerContext } from "@connectrpc/connect";
import type { Undecoded } from "../../../gen/odd/internal/v1/internal_pb";
import type { Kind } from "../../intake/kind";
import { collect } from "../../query/collect";
import { explain } from "../../query/explain/explain";
import { MAX_QUERY_BYTES, readQuery, type ReplyMode } from "../../query/request";
import type { Search } from "../../query/search";
import { beginSearch } from "../../verdict/begin-search";
import { refuseCaptureInReset } from "../http/caller";
import { logIfLong } from "../long-wait";
import type { Services } from "../services";
import { callOf, rpcCallerOf, toRpcError } from "./call";
import { encodeFlat, encodeResponse } from "./query-encoding";
import { queueReply, splicing } from "./splice";
import { payloadOf, UNDECODED_JSON, withUndecodedInput } from "./undecoded";

export function queryService(router: ConnectRouter, kind: Kind, services: Services): void {
  const { store } = services;
  const { defaultDurationMs } = services.options;
  const { query, streamQuery, reset } = kind.queryService.method;
  const options = { readMaxBytes: MAX_QUERY_BYTES, jsonOptions: UNDECODED_JSON };

  const begin = async (message: Undecoded, context: HandlerContext, replyMode: ReplyMode): Promise<Search> => {
    const payload = payloadOf(message, callOf(context.values).isJson);
    return logIfLong(
      await beginSearch(
        store,
        readQuery(kind, payload, { replyMode, defaultDurationMs }),
        rpcCallerOf(services, context),
      ),
      services.log,
    );
  };

  const firstHandler = router.handlers.length;
  router.rpc(
    withUndecodedInput(query, "unary", EmptySchema),
    async (message, context) => {
      const call = callOf(context.values);
      try {
        const search = await begin(message, context, "unary");
        const chunks = await collect(search);
        queueReply(call, [await encodeResponse(kind, chunks, await explain(search), call)]);
        return {};
      } catch (error) {
        throw toRpcError(error, services);
      }
    },
    options,
  );
  router.rpc(
    withUndecodedInput(streamQuery, "server_streaming", EmptySchema),
    async function* (message, context) {
      const call = callOf(context.values);
      try {
        for await (const chunk of (await begin(message, context, "rpc-stream")).chunks()) {
          queueReply(
            call,
            chunk.map((hit) => [encodeFlat(kind, hit, call)]),
          );
          yield {};
        }
      } catch (error) {
        throw toRpcError(error, services);
      }
    },
    options,
  );
  router.handlers.push(...router.handlers.splice(firstHandler).map(splicing));

  router.rpc(
    { ...reset, methodKind: "unary" },
    (_, { values }) => {
      const { request, address } = callOf(values);
      try {
        refuseCaptureInReset(request);
      } catch (error) {
        throw toRpcError(error, services);
      }
      store.reset(kind.name, address.namespace);
      return {};
    },
    { readMaxBytes: MAX_QUERY_BYTES, jsonOptions: { ignoreUnknownFields: false } },
  );
}
