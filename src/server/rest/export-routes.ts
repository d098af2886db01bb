import type { FastifyInstance } from "fastify";
import { printJson } from "../../codec/json/print";
import { SIGNALS } from "../../intake/otlp/signals";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { layoutOf } from "../../codec/wire/layout";
import { type Address, addressOf } from "../http/address";
import { readBody, readJsonBody } from "../http/body";
import { JSON_TYPE, send } from "../http/send";
import type { Services } from "../services";

/** OTLP/HTTP, and Connect's unary form of Export. */
export function exportRoutes(app: FastifyInstance, { receiver }: Services): void {
  for (const signal of Object.values(SIGNALS)) {
    app.post(signal.exportPath, async ({ raw: request }, reply) => {
      const address = addressOf(request);
      const format = formatOf(address);
      const body = await (format === "json" ? readJsonBody : readBody)(request, receiver.sizeLimit);
      const answer = await receiver.receive(signal, { format, body }, { request, response: reply.raw });
      const encoded = format === "json" ? printJson(layoutOf(signal.exportMethod.output), answer, "otlp") : answer;
      // Answered after the other requests that are ready, and after the queries that this export has woken.
      // Replies that go out together also wake their sender once, not once each.
      setImmediate(send, reply.hijack().raw, 200, address.mediaType, encoded);
    });
  }
}

function formatOf({ transport, mediaType }: Address): "json" | "protobuf" {
  if (mediaType === JSON_TYPE) return "json";
  const binaryType = transport === "connect" ? "application/proto" : "application/x-protobuf";
  if (transport === "http/protobuf" || mediaType === binaryType) return "protobuf";
  const problem =
    mediaType === "" ? "The request has no Content-Type" : `The Content-Type ${quote(mediaType)} is not supported`;
  const hint = mediaType.startsWith("application/grpc") ? " A gRPC exporter takes an endpoint without a path." : "";
  throw new Refusal("unsupported", `${problem}. Use ${binaryType} or ${JSON_TYPE}.${hint}`);
}
