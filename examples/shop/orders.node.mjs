// Strict tests under Node's own runner, which has no expect() to extend: node --test orders.node.mjs
import { after, before, test } from "node:test";
import { connectHarness, expectTelemetry, lte } from "odd-harness";
import setUp from "./setup.js";

let stop;
before(async () => (stop = await setUp()));
after(() => stop());

/** Places an order within a capture of its own, and gives the assertions on that. */
async function placeOrder(context, options) {
  const t = await connectHarness().capture({ name: context.name, ...options });
  context.after(() => t.close());
  await t.fetch(`${process.env.SHOP_URL}/orders`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ user: { name: "ann" }, tier: "gold", skus: ["tea", "cup", "pot"] }),
  });
  return expectTelemetry(t);
}

test("an order has no error", async (context) => {
  const order = await placeOrder(context);
  await order.not.toHaveError();
});

test("an order is counted once in all", async (context) => {
  const order = await placeOrder(context, { metrics: true });
  await order.toHaveMetric({ name: "orders", total: 1 });
});

test("no statement runs twice", async (context) => {
  const order = await placeOrder(context);
  await order.toHaveSpan({ kind: "client" }, { count: lte(1), per: "attr.db.query.text" });
});

test("the gateway makes one call and no other", async (context) => {
  const order = await placeOrder(context);
  const pattern = `
    name="POST /orders" service=gateway
      kind=client attr.url.path=/stock
        name="GET /stock" service=inventory
  `;
  await order.toHaveTrace(pattern, { exact: true, omit: { or: [{ kind: "internal" }, { name: /^SELECT/ }] } });
});

test("an order's log says no more than it should", async (context) => {
  const order = await placeOrder(context);
  await order.toHaveLog({ body: "Order placed", attributeKeys: ["user", "tier"] });
});
