// Tests the shop through two proxies that begin new traces. One links to the caller's trace, and the other does not.
const { startHarness } = require("odd-harness");
require("odd-harness/jest");
const { startShop } = require("../shop/setup");

const order = {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ user: { name: "ann" }, tier: "tin", skus: ["tea"] }),
};
let odd, linkingEdge, plainEdge;

async function startEdge(more) {
  const env = {
    OTEL_SERVICE_NAME: "edge",
    OTEL_NODE_RESOURCE_DETECTORS: "env,process", // The cloud detectors call metadata addresses.
    OTEL_NODE_ENABLED_INSTRUMENTATIONS: "undici", // The proxy makes its own server span.
    SHOP_URL: process.env.SHOP_URL,
    ...more,
  };
  const args = ["--require", "@opentelemetry/auto-instrumentations-node/register", "edge.js"];
  const ready = /Ready: (.+)\n/;
  const { output } = await odd.launch(process.execPath, args, { cwd: __dirname, env, ready });
  return ready.exec(output)[1];
}

beforeAll(async () => {
  odd = await startHarness({ defaults: { failOnDoubt: true } });
  await startShop(odd);
  [linkingEdge, plainEdge] = await Promise.all([startEdge({ EDGE_LINKS: "1" }), startEdge()]);
}, 120_000);
afterAll(() => odd.close());

test("an order passes an edge that links to its caller", async () => {
  const t = await odd.capture();
  await t.fetch(`${linkingEdge}/orders`, order);

  await expect(t).toHaveTrace(`
    name=ingress service=edge
      name="POST /orders" service=gateway
  `);
  await expect(t).not.toHaveError();
  await t.close();
});

test("an order passes an edge that drops the caller's trace", async () => {
  const t = await odd.capture({ traced: false });
  await t.fetch(`${plainEdge}/orders`, order);

  await expect(t).toHaveTrace(`
    name=ingress service=edge
      name="POST /orders" service=gateway
  `);
  await expect(t).not.toHaveError();
  await t.close();
});
