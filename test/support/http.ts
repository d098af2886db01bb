import { type IncomingHttpHeaders, request } from "node:http";
import { connect } from "node:http2";

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
  text: string;
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- tests reach into whatever came back
  json: any;
}

export const PROTOBUF = { "content-type": "application/x-protobuf" };

/** Plain `node:http`, since `fetch` tidies paths and forbids some headers. */
export function call(method: string, url: string, body?: unknown, headers: Record<string, string> = {}) {
  const bytes =
    body === undefined || typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
  const [, origin, path] = /^(\w+:\/\/[^/]+)(.*)$/.exec(url)!;
  return new Promise<Reply>((resolve, reject) => {
    const sent = { ...(bytes !== undefined && { "content-type": "application/json" }), ...headers };
    request(origin, { method, path, headers: sent }, async (response) => {
      const body = Buffer.concat(await response.toArray());
      const text = body.toString();
      const json =
        text && response.headers["content-type"]?.startsWith("application/json") ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode!, headers: response.headers, body, text, json });
    })
      .on("error", reject)
      .end(bytes);
  });
}

export const get = (url: string, headers?: Record<string, string>) => call("GET", url, undefined, headers);
export const post = (url: string, body: unknown, headers?: Record<string, string>) => call("POST", url, body, headers);

export function frame(message: Uint8Array, isCompressed = false) {
  const header = Buffer.from([Number(isCompressed), 0, 0, 0, 0]);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

export const EXPORT_TRACES = "/opentelemetry.proto.collector.trace.v1.TraceService/Export";

/** A gRPC call with any bytes at all, which no generated client would send. */
export function rawGrpc(url: string, message: Uint8Array, headers: Record<string, string> = {}) {
  const { origin, pathname } = new URL(url);
  const session = connect(origin, { maxSessionMemory: 200 });
  return new Promise<{ code: number; message: string; details: Buffer; body: Buffer }>((resolve, reject) => {
    const stream = session.request({
      ":method": "POST",
      ":path": pathname,
      "content-type": "application/grpc",
      ...headers,
    });
    const chunks: Buffer[] = [];
    stream.on("data", (chunk) => chunks.push(chunk));
    const onStatus = (trailers) =>
      setImmediate(resolve, {
        code: Number(trailers["grpc-status"]),
        message: decodeURIComponent(trailers["grpc-message"] ?? ""),
        details: Buffer.from(trailers["grpc-status-details-bin"] ?? "", "base64"),
        body: Buffer.concat(chunks).subarray(5),
      });
    stream.on("trailers", onStatus).on("response", (head) => "grpc-status" in head && onStatus(head));
    stream
      .on("error", reject)
      .on("close", () => setImmediate(() => setImmediate(reject, new Error("closed without a status"))));
    session.on("error", reject);
    stream.end(frame(message, "grpc-encoding" in headers));
  }).finally(() => session.destroy());
}
