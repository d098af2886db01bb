// Prints each route that the server registers.
require("node:diagnostics_channel").subscribe("fastify.initialization", ({ fastify }) =>
  fastify.addHook("onRoute", ({ method, url }) => [method].flat().forEach((one) => console.log(one, url))),
);
require("../../dist/src/server/server")
  .startServer({ ports: [0], logLevel: "silent" })
  .then((server) => server.close());
