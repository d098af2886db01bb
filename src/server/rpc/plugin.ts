import { Code, ConnectError, createContextValues } from "@connectrpc/connect";
import { fastifyConnectPlugin } from "@connectrpc/connect-fastify";
import type { Compression } from "@connectrpc/connect/protocol";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { decompress, ENCODINGS } from "../../codec/compression/decompress";
import { TooLarge } from "../../codec/compression/too-large";
import { asBuffer } from "../../codec/wire/as-buffer";
import { messageOf } from "../../common/refusal";
import { KINDS } from "../../intake/kinds";
import { SIGNALS } from "../../intake/otlp/signals";
import { MAX_QUERY_BYTES } from "../../query/request";
import { addressOf } from "../http/address";
import type { Services } from "../services";
import { CALL } from "./call";
import { healthService, reflectionService } from "./discovery";
import { expectService } from "./expect-service";
import { exportService } from "./export-service";
import { answeringPlainExports } from "./plain-export";
import { prepareCall } from "./prepare";
import { probeService } from "./probe-service";
import { queryService } from "./query-service";
import { failingWithTrailersOnly } from "./trailers-only";
import { unreadableAsInvalid } from "./unreadable";

/** gRPC, gRPC-Web and Connect. */
export function rpcRoutes(app: FastifyInstance, services: Services): void {
  void app.register((scope, _, done) => {
    // The plugin shows its `contextValues` the request alone, and handlers need the response too.
    scope.decorateRequest("reply");
    // It also asks for a route for every HTTP method, which would take a tenth of the start.
    scope.addHook("onRoute", (route) => void (route.method = ["GET", "POST"]));
    scope.addHook("onRequest", (request, reply, next) => {
      request.setDecorator("reply", reply);
      next(prepareCall(request.raw));
    });
    void scope.register(fastifyConnectPlugin, {
      readMaxBytes: MAX_QUERY_BYTES,

      acceptCompression: ENCODINGS.map(compressionNamed),
      // Replies stay on one machine, where compressing them costs more than sending them.
      compressMinBytes: Number.MAX_SAFE_INTEGER,
      contextValues: (request: FastifyRequest) => {
        const address = addressOf(request.raw);
        const response = request.getDecorator<FastifyReply>("reply").raw;
        const isJson = address.mediaType.endsWith("json");
        return createContextValues().set(CALL, { request: request.raw, response, address, isJson, replies: [] });
      },
      routes(router) {
        const wrapAll = (wrap: typeof failingWithTrailersOnly): void => {
          const handlers = router.handlers.splice(0);
          router.handlers.push(...handlers.map(wrap));
        };
        for (const signal of Object.values(KINDS)) queryService(router, signal, services);
        expectService(router, services);
        probeService(router, services);
        healthService(router, services);
        reflectionService(router);
        wrapAll(unreadableAsInvalid);
        wrapAll(failingWithTrailersOnly);
        for (const signal of Object.values(SIGNALS)) {
          exportService(router, signal, services);
          const handlers = router.handlers.splice(-1).map(failingWithTrailersOnly);
          router.handlers.push(answeringPlainExports(handlers[0], signal, services));
        }
      },
    });
    done();
  });
}

function compressionNamed(name: string): Compression {
  return {
    name,
    compress: () => Promise.reject(new Error("Replies are never compressed")),
    async decompress(bytes, maxBytes) {
      try {
        return (await decompress(name, asBuffer(bytes), maxBytes)) as Uint8Array<ArrayBuffer>;
      } catch (error) {
        if (!(error instanceof TooLarge)) throw new ConnectError(messageOf(error), Code.InvalidArgument);
        throw new ConnectError(
          `The message is larger than ${maxBytes} bytes after decompression.`,
          Code.ResourceExhausted,
        );
      }
    },
  };
}
