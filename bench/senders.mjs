// The thinnest clients that will do. On two cores, a client library would be the bottleneck.
import { connect as connectHttp2 } from "node:http2";
import { connect } from "node:net";

/** One keep-alive connection. `send` resolves to the status of the reply. It may be given another body of the same length. */
export function httpLane(url, head, body = Buffer.alloc(0)) {
  const request = Buffer.concat([
    Buffer.from(`${head}\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n`),
    body,
  ]);
  const socket = connect({ port: new URL(url).port, host: "127.0.0.1", noDelay: true }).setEncoding("latin1");
  let [reply, settle] = ["", undefined];
  socket.on("data", (text) => {
    reply += text;
    const bodyStart = reply.indexOf("\r\n\r\n") + 4;
    const length = /content-length: (\d+)/i.exec(reply)?.[1];
    if (
      bodyStart < 4 ||
      (length === undefined ? !reply.endsWith("0\r\n\r\n") : reply.length < bodyStart + Number(length))
    )
      return;
    settle(Number(reply.slice(9, 12)));
    reply = "";
  });
  const send = (other) =>
    new Promise((resolve) => {
      settle = resolve;
      socket.write(other ? Buffer.concat([request.subarray(0, -body.length), other]) : request);
    });
  return { send, close: () => socket.destroy() };
}

export function grpcFrame(message) {
  const header = Buffer.alloc(5);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}

export function grpcSession(url) {
  const session = connectHttp2(url, { maxSessionMemory: 1000, settings: { initialWindowSize: 2 ** 24 } });
  return session.on("connect", () => session.setLocalWindowSize(2 ** 26));
}

export function grpcStream(session, path, framed) {
  return session
    .request({ ":method": "POST", ":path": path, "content-type": "application/grpc", te: "trailers" })
    .end(framed);
}

/** Resolves to the gRPC status and the size of the reply. */
export function grpcCall(session, path, framed) {
  return new Promise((resolve, reject) => {
    const outcome = { code: undefined, bytes: 0 };
    const note = (headers) => (outcome.code = Number(headers["grpc-status"] ?? NaN));
    grpcStream(session, path, framed)
      .on("response", note)
      .on("trailers", note)
      .on("data", (chunk) => (outcome.bytes += chunk.length))
      .on("error", reject)
      .on("close", () => resolve(outcome));
  });
}

/** Sends one payload again and again over "protobuf", "json" or "grpc". Any refusal is an error. */
export function sender(server, transport, load, { lanes = 4, prefix = "" } = {}) {
  const session = transport === "grpc" ? grpcSession(server.grpc) : undefined;
  const framed = grpcFrame(load.protobuf);
  const type = transport === "json" ? "application/json" : "application/x-protobuf";
  const all = Array.from({ length: lanes }, () =>
    session
      ? {
          send: async () => ((await grpcCall(session, prefix + load.rpcPath, framed)).code === 0 ? 200 : 500),
          close: () => session.destroy(),
        }
      : httpLane(server.http, `POST ${prefix}${load.path} HTTP/1.1\r\nContent-Type: ${type}`, load[transport]),
  );
  const self = {
    records: 0,
    /** Until either bound is reached. Resolves to records a second. */
    async run({ requests = 1_000_000, ms = 60_000 }) {
      const [start, before] = [performance.now(), self.records];
      let begun = 0;
      const drive = async (lane) => {
        while (begun++ < requests && performance.now() - start < ms) {
          if ((await lane.send()) !== 200) throw new Error(`${server.name} refused an export over ${transport}`);
          self.records += load.count;
        }
      };
      await Promise.all(all.map(drive));
      return ((self.records - before) / (performance.now() - start)) * 1000;
    },
    /** Fails unless the harness has stored every record that was sent. */
    async close() {
      all.forEach((lane) => lane.close());
      const received = ["odd", "inProcess"].includes(server.name)
        ? (await server.stats()).sinceReset[load.signal].received
        : self.records;
      if (received !== self.records)
        throw new Error(`${self.records} ${load.signal} were sent, and ${received} stored`);
    },
  };
  return self;
}
