// Starts Redis on a free port, and then the shop with its worker. It needs redis-server on the PATH.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { createServer } = require("node:net");
const { createInterface } = require("node:readline");

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function startRedis(port) {
  const redis = spawn("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""]);
  await once(redis, "spawn");
  const lines = [];
  await new Promise((resolve, reject) => {
    createInterface(redis.stdout).on("line", (line) =>
      line.includes("Ready to accept") ? resolve() : lines.push(line),
    );
    redis.once("close", () => reject(new Error(`Redis did not start:\n${lines.join("\n")}`)));
  });
  return redis;
}

module.exports = async function setup() {
  process.env.SHOP_QUEUE_PORT = String(await freePort());
  const redis = await startRedis(process.env.SHOP_QUEUE_PORT);
  process.once("exit", () => redis.kill());
  const stopShop = await require("./setup")();
  return (globalThis.stopShop = () => stopShop().finally(() => redis.kill()));
};
