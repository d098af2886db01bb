const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { gte, startHarness } = require("odd-harness");
require("odd-harness/jest");

let odd, app, shopUrl;

beforeAll(async () => {
  odd = await startHarness();
  app = spawn(process.execPath, [require.resolve("./app.js")], { env: { ...process.env, ...odd.env() } });
  shopUrl = String(await once(app.stdout, "data")).trim();
});

afterAll(async () => {
  app.kill();
  await odd.close();
});

test("a checkout is traced, counted and logged", async () => {
  for (const tier of ["gold", "tin", "gold"]) await fetch(`${shopUrl}/checkout?tier=${tier}`);

  const checkout = await odd.spans.find({
    kind: "server",
    attributes: { "url.path": "/checkout", "http.response.status_code": gte(200) },
  });
  await expect(odd).toHaveSpan({ kind: "client", parent: { spanId: checkout.spanId } });
  await expect(odd).toHaveMetric({ name: "orders", attributes: { tier: "gold" }, value: 2 });
  await expect(odd).toHaveLog({ body: "Order placed", traceId: checkout.traceId });
  await expect(odd).not.toHaveSpan({ status: "error" });

  const { root } = await odd.trace(checkout.traceId);
  expect(root.children[0].children[0].attributes["url.path"]).toBe("/stock");
});
