import type { UniversalHandler } from "@connectrpc/connect/protocol";
import { callOf, type RpcCall } from "./call";

/** One write is cheaper than a few. A message of more pieces than this is large, and joining them would stall the server. */
const MAX_JOINED_PIECES = 4;

/**
 * Connect runs the protocols: framing, deadlines, status and trailers. But it would decode and encode a reply
 * in one go, stalling everyone for as long as a large one takes. So a query handler gives Connect an empty
 * placeholder, and queues the real bytes, made from the stored ones; this wrapper sends those in its place.
 */
export function splicing(handler: UniversalHandler): UniversalHandler {
  const spliced = async (request: Parameters<UniversalHandler>[0]): ReturnType<UniversalHandler> => {
    const call = callOf(request.contextValues);
    const response = await handler(request);
    if (response.status !== 200 || response.body === undefined) return response;
    response.header?.delete("content-length");
    return { ...response, body: replacePlaceholders(response.body, call) };
  };
  return Object.assign(spliced, handler);
}

/** All but Connect's unary calls put each message in an envelope: a flag byte, then a 32-bit length. */
function isEnveloped({ address }: RpcCall): boolean {
  return address.mediaType !== "application/proto" && address.mediaType !== "application/json";
}

/** Queues messages, each in any number of pieces, to stand in for the next placeholder. */
export function queueReply(call: RpcCall, messages: Buffer[][]): void {
  const pieces = messages.flatMap((message) => (isEnveloped(call) ? [envelopeFor(message), ...message] : message));
  const isLarge = messages.length === 1 && pieces.length > MAX_JOINED_PIECES;
  call.replies.push(isLarge ? pieces : [Buffer.concat(pieces)]);
}

export function envelopeFor(message: Buffer[]): Buffer {
  const header = Buffer.alloc(5);
  header.writeUInt32BE(
    message.reduce((size, piece) => size + piece.length, 0),
    1,
  );
  return header;
}

async function* replacePlaceholders(body: AsyncIterable<Uint8Array>, call: RpcCall): AsyncGenerator<Uint8Array> {
  for await (const chunk of body) {
    // Trailers and the end of a stream come in envelopes too, with a flag set.
    const isPlaceholder = !isEnveloped(call) || chunk[0] === 0;
    yield* (isPlaceholder ? call.replies.shift() : undefined) ?? [chunk];
  }
}
