// @elastic/mockotlpserver with no printer: it decodes each export and keeps nothing.
const { MockOtlpServer } = require("@elastic/mockotlpserver");

const host = "127.0.0.1";
const server = new MockOtlpServer({
  logLevel: "error",
  services: ["http", "grpc"],
  httpHostname: host,
  httpPort: 0,
  grpcHostname: host,
  grpcPort: 0,
});
server.start().then(() => console.log(JSON.stringify({ urls: [server.httpUrl.origin, server.grpcUrl.origin] })));
