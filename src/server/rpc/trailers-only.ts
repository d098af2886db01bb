import { Code, ConnectError } from "@connectrpc/connect";
import type { UniversalHandler } from "@connectrpc/connect/protocol";
import { sendTrailersOnly } from "../http/send-refusal";
import { withReadableMessage } from "../http/status";
import { callOf } from "./call";

/** The one error on which Connect's plugin leaves a response alone. */
const ANSWERED = new ConnectError("already answered", Code.Aborted);

/**
 * Connect sends a failed gRPC call's headers first and its status after. A channel takes headers to mean that the
 * call was accepted, and then never retries it (gRFC A6). This wrapper sends such a failure in one frame.
 */
export function failingAtOnce(handler: UniversalHandler): UniversalHandler {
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
    throw ANSWERED;
  };
  return Object.assign(wrapped, handler);
}
