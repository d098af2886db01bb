// Tests code that runs in the test's own process: node --test cart.node.js
const { after, before, test } = require("node:test");
const { context, propagation } = require("@opentelemetry/api");
const { NodeSDK } = require("@opentelemetry/sdk-node");
const { expectTelemetry, startHarness } = require("odd-harness");
const { totalOf } = require("./cart");

let odd, sdk;
before(async () => {
  odd = await startHarness();
  Object.assign(process.env, odd.env());
  require("odd-harness/probe");
  sdk = new NodeSDK({ serviceName: "cart", autoDetectResources: false });
  sdk.start();
});
after(async () => {
  await sdk.shutdown();
  await odd.close();
});

test("pricing a cart is traced", async () => {
  const t = await odd.capture();
  context.with(propagation.extract(context.active(), t.headers), () => totalOf(["tea", "cup"]));

  await expectTelemetry(t).toHaveSpan({ name: "price cart", attributes: { "cart.size": 2 } }, { count: 1 });
  await t.close();
});
