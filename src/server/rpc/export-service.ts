import { fromBinary } from "@bufbuild/protobuf";
import type { ConnectRouter } from "@connectrpc/connect";
import type { Undecoded } from "../../../gen/odd/internal/v1/internal_pb";
import { Refusal } from "../../common/refusal";
import type { Signal } from "../../intake/otlp/signals";
import type { SizeLimit } from "../http/body";
import { toConnectError } from "../http/status";
import { toRefusal } from "../http/to-refusal";
import { OTLP_INTAKES } from "../intakes/all";
import type { Services } from "../services";
import { callOf } from "./call";
import { payloadOf, readFailure, UNDECODED_JSON, withUndecodedInput } from "./undecoded";

/**
 * Export over gRPC and gRPC-Web. On the wire a unary call is a client stream of one message. Served as one,
 * its failures to be read are thrown here, where they can be journalled, and not inside Connect.
 */
export function exportService(router: ConnectRouter, signal: Signal, { receiver, log }: Services): void {
  const { output } = signal.exportMethod;
  router.rpc(
    withUndecodedInput(signal.exportMethod, "client_streaming", output),
    async (messages, { values }) => {
      const call = callOf(values);
      try {
        const payload = payloadOf(await onlyMessageOf(messages, receiver.sizeLimit), call.isJson);
        const { answer } = await receiver.receive(OTLP_INTAKES[signal.name], payload, call);
        return fromBinary(output, answer);
      } catch (error) {
        const refusal = toRefusal(error, log);
        receiver.noteRefused(call.request, refusal);
        throw toConnectError(refusal);
      }
    },
    { readMaxBytes: receiver.sizeLimit.maxBytes, jsonOptions: UNDECODED_JSON },
  );
}

async function onlyMessageOf(messages: AsyncIterable<Undecoded>, limit: SizeLimit): Promise<Undecoded> {
  const received: Undecoded[] = [];
  try {
    for await (const message of messages) {
      received.push(message);
      if (received.length > 1) break;
    }
  } catch (error) {
    throw readFailure(error, limit);
  }
  if (received.length === 1) return received[0];
  throw new Refusal("invalid", `Export takes one message, and got ${received.length === 0 ? "none" : "more"}.`);
}
