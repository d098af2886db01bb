// A server and its client, traced by the release of the HTTP instrumentation that the argument names. No detector runs.
const { NodeSDK } = require("@opentelemetry/sdk-node");
const { HttpInstrumentation } = require(process.argv[2]);

const sdk = new NodeSDK({
  serviceName: "shop",
  autoDetectResources: false,
  instrumentations: [new HttpInstrumentation()],
});
sdk.start();

const http = require("node:http");
const server = http.createServer((request, response) => request.resume().on("end", () => response.end("ok")));
const call = (method, path, body) =>
  new Promise((resolve) => {
    const options = { host: "127.0.0.1", port: server.address().port, method, path, headers: { "user-agent": "test" } };
    http.request(options, (response) => response.resume().on("end", resolve)).end(body);
  });

server.listen(0, "127.0.0.1", async () => {
  await call("GET", "/cart?user=ann");
  await call("POST", "/orders", "tea");
  server.close(() => sdk.shutdown());
  server.closeAllConnections();
});
