// Starts a harness and the services, once for all test files. Jest and Vitest both take it as their global set-up.
const { fork } = require("node:child_process");
const { once } = require("node:events");
const { join } = require("node:path");
const { startHarness } = require("odd-harness");

const INSTRUMENT = ["--require", "@opentelemetry/auto-instrumentations-node/register"];
const INSTRUMENT_ESM = [
  "--no-warnings",
  "--experimental-loader=@opentelemetry/instrumentation/hook.mjs",
  ...INSTRUMENT,
];

module.exports = async function setup() {
  const odd = await startHarness();
  const services = [];
  const start = async (name, file, execArgv, more) => {
    // The cloud detectors, which are on by default, call metadata addresses.
    const own = { OTEL_SERVICE_NAME: name, OTEL_NODE_RESOURCE_DETECTORS: "env,host,os,process", ...more };
    const options = {
      execArgv,
      env: { ...process.env, ...odd.env(), ...own },
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    };
    services.push(fork(join(__dirname, file), options));
    return (await once(services.at(-1), "message"))[0];
  };
  const inventory = await start("inventory", "inventory.mjs", INSTRUMENT_ESM);
  const shop = await start("gateway", "gateway.js", INSTRUMENT, { INVENTORY_URL: inventory });
  if (process.env.SHOP_QUEUE_PORT) await start("worker", "worker.js", INSTRUMENT);

  // The harness learns how promptly a service exports from what it has exported, so each does that once first.
  await fetch(`${shop}/health`);
  for (const service of ["gateway", "inventory"]) await odd.spans.find({ service }, { timeoutMs: 30_000 });

  Object.assign(process.env, { ODD_URL: odd.url, SHOP_URL: shop });
  // The harness closes first. It waits a moment for late records, and throws if one overturns an assertion.
  return (globalThis.stopShop = () => odd.close().finally(() => services.forEach((one) => one.kill("SIGKILL"))));
};
