// The limit: Node reads each body and drops it.
const { once } = require("node:events");
const http = require("node:http");
const http2 = require("node:http2");

const overHttp = http.createServer((request, response) => request.resume().on("end", () => response.end()));
const overGrpc = http2.createServer({
  maxSessionMemory: 4096,
  settings: { initialWindowSize: 2 ** 24, maxFrameSize: 2 ** 20 },
});
overGrpc.on("session", (session) => session.setLocalWindowSize(2 ** 26));
overGrpc.on("stream", (stream) =>
  stream.resume().on("end", () => {
    stream.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
    stream.on("wantTrailers", () => stream.sendTrailers({ "grpc-status": 0 })).end(Buffer.alloc(5));
  }),
);

const servers = [overHttp, overGrpc].map((server) => server.listen(0, "127.0.0.1"));
Promise.all(servers.map((server) => once(server, "listening"))).then(() =>
  console.log(JSON.stringify({ urls: servers.map((server) => `http://127.0.0.1:${server.address().port}`) })),
);
