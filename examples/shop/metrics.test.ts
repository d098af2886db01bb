import { connectHarness } from "odd-harness";

const odd = connectHarness();
const orders = `${process.env.SHOP_URL}/orders`;
const json = { "content-type": "application/json" };

// Metrics carry no trace id. So each of these tests moves a series that no other file does.

test("an order is counted once", async () => {
  await using t = await odd.capture({ metrics: true });
  const body = JSON.stringify({ user: { name: "ann" }, tier: "gold", skus: ["tea"] });
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body });

  await expect(t).toHaveMetric({ name: "orders", attributes: { tier: "gold" }, total: 1 });
});

test("a request is timed by its route", async () => {
  await using t = await odd.capture({ metrics: true });
  await fetch(`${orders}/7`, { headers: t.headers });

  await expect(t).toHaveMetric({
    name: "http.server.request.duration",
    attributes: { "http.route": "/orders/:id" },
    total: 1,
  });
});
