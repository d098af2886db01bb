import type { IncomingMessage } from "node:http";
import { decompress, parseEncodings } from "../../codec/compression/decompress";
import { TooLarge } from "../../codec/compression/too-large";
import { toUtf8 } from "../../codec/json/to-utf8";
import { Refusal } from "../../common/refusal";
import { BodyBuffer } from "./body-buffer";

export interface SizeLimit {
  maxBytes: number;
  /** What to tell a sender that passed it. */
  advice: string;
}

export function tooLarge({ maxBytes, advice }: SizeLimit): Refusal {
  return new Refusal(
    "too-large",
    `The request is larger than ${maxBytes} bytes, before or after decompression. ${advice}`,
  );
}

/** A request's whole body, decompressed. */
export async function readBody(request: IncomingMessage, limit: SizeLimit): Promise<Buffer> {
  const encodings = parseEncodings(request.headers["content-encoding"]);
  try {
    let body = await readRaw(request, limit.maxBytes);
    for (const encoding of encodings) body = await decompress(encoding, body, limit.maxBytes);
    // These two bytes begin gzip, and neither protobuf nor JSON can begin with them.
    if (body[0] !== 0x1f || body[1] !== 0x8b) return body;
    throw new Refusal("invalid", 'The body is gzip, but lacks its "Content-Encoding: gzip".', {
      field: "Content-Encoding",
    });
  } catch (error) {
    throw error instanceof TooLarge ? tooLarge(limit) : error;
  }
}

export async function readJsonBody(request: IncomingMessage, limit: SizeLimit): Promise<Buffer> {
  const charset = /;\s*charset="?([\w-]+)/i.exec(request.headers["content-type"] ?? "")?.[1];
  return toUtf8(await readBody(request, limit), charset);
}

/** A request's whole body, as it was sent. */
function readRaw(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const stated = Number(request.headers["content-length"] ?? NaN);
    if (stated > maxBytes) return reject(new TooLarge());
    let body = new BodyBuffer();
    const onData = (chunk: Buffer): void => {
      body.add(chunk);
      body.expect(stated);
      if (body.size <= maxBytes) return;
      // The sender may go on for a long time, and what it has sent must not be kept meanwhile.
      body = new BodyBuffer();
      request.off("data", onData);
      reject(new TooLarge());
    };
    const onClose = (): void =>
      reject(new Refusal("cancelled", "The connection closed before the whole body had come."));
    request.on("data", onData).on("close", onClose);
    request.on("end", () => {
      request.off("close", onClose);
      // Over HTTP/2, a stream that its sender gave up on also "ends".
      if (request.aborted || body.size < stated) onClose();
      else resolve(body.bytes());
    });
  });
}
