// What the stack costs to start: Fastify and Connect, with no service.
const { fastifyConnectPlugin } = require("@connectrpc/connect-fastify");
const { fastify } = require("fastify");

fastify()
  .register(fastifyConnectPlugin, { routes() {} })
  .get("/healthz", () => "Healthy")
  .listen({ port: 0, host: "127.0.0.1" })
  .then((url) => console.log(JSON.stringify({ urls: [url] })));
