// Starts a harness and the services, once for all test files. Jest and Vitest both take it as their global set-up.
const { connectHarness, startHarness } = require("odd-harness");

const INSTRUMENT = ["--require", "@opentelemetry/auto-instrumentations-node/register"];
const INSTRUMENT_ESM = ["--experimental-loader=@opentelemetry/instrumentation/hook.mjs", ...INSTRUMENT];

async function startShop(odd) {
  const start = async (name, args, more) => {
    // The cloud detectors, which are on by default, call metadata addresses.
    const env = { OTEL_SERVICE_NAME: name, OTEL_NODE_RESOURCE_DETECTORS: "env,host,os,process", ...more };
    const ready = /Ready: (.+)\n/;
    const { output } = await odd.launch(process.execPath, args, { cwd: __dirname, env, ready });
    return ready.exec(output)[1];
  };
  const inventory = await start("inventory", [...INSTRUMENT_ESM, "inventory.mjs"]);
  const shop = await start("gateway", [...INSTRUMENT, "gateway.js"], { INVENTORY_URL: inventory });
  if (process.env.SHOP_QUEUE_PORT) await start("worker", [...INSTRUMENT, "worker.js"]);

  Object.assign(process.env, { ODD_URL: odd.url, SHOP_URL: shop });
  // Closing the harness stops the services. It throws if a record that arrived late has overturned an assertion.
  return (globalThis.stopShop = () => odd.close());
}

// Under `odd run`, a harness is running already.
module.exports = async () => startShop(process.env.ODD_URL ? connectHarness() : await startHarness());
module.exports.startShop = startShop;
