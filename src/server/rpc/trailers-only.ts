import type { UniversalHandler } from "@connectrpc/connect/protocol";
import { sendTrailersOnly } from "../http/send-refusal";
import { withReadableMessage } from "../http/status";
import { alreadyAnswered, callOf } from "./call";

/**
 * Connect sends a failed gRPC call's headers first and its status after. A channel takes headers to mean that the
 * call was accepted, and then never retries it (gRFC A6). This wrapper sends such a failure in one frame.
 */
export function failingWithTrailersOnly(handler: UniversalHandler): UniversalHandler {
  const wrapped = async (request: Parameters<UniversalHandler>[0]): ReturnType<UniversalHandler> => {
    const answer = await handler(request);
    const { address, response } = callOf(request.contextValues);
    const { trailer } = answer;
    if (address.transport !== "grpc" || trailer === undefined) return answer;
    if (trailer.get("grpc-status") === "0") {
      // A stream may yet fail. Connect reads the trailer only once the body has ended.
      return {
        ...answer,
        get trailer() {
          return withReadableMessage(trailer);
        },
      };
    }
    sendTrailersOnly(response, trailer);
    throw alreadyAnswered();
  };
  return Object.assign(wrapped, handler);
}
