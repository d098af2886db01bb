// Starts Redis on a free port, and then the shop with its worker. It needs redis-server on the PATH.
const { once } = require("node:events");
const { createServer } = require("node:net");
const { startHarness } = require("odd-harness");
const { startShop } = require("./setup");

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

module.exports = async function setup() {
  const odd = await startHarness();
  const port = (process.env.SHOP_QUEUE_PORT = String(await freePort()));
  await odd.launch("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""], { ready: /Ready to accept/ });
  return startShop(odd);
};
