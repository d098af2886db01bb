import type { ServerResponse } from "node:http";

export const JSON_TYPE = "application/json";
export const TEXT_TYPE = "text/plain; charset=utf-8";

export function send(response: ServerResponse, status: number, contentType: string, body: Uint8Array | string): void {
  response.writeHead(status, { "content-type": contentType, "content-length": Buffer.byteLength(body) });
  // An empty body would still cost a write of its own.
  if (body.length === 0) response.end();
  else response.end(body);
}

/** Resolves once the reader can take more, or once there is no point in waiting for that. */
export async function write(response: ServerResponse, text: string, abort: AbortSignal): Promise<void> {
  abort.throwIfAborted();
  if (response.write(text)) return;
  await new Promise<void>((resolve) => {
    const resume = (): void => {
      response.off("drain", resume);
      abort.removeEventListener("abort", resume);
      resolve();
    };
    response.on("drain", resume);
    abort.addEventListener("abort", resume);
  });
}
