import { connectHarness } from "odd-harness";

const odd = connectHarness();
const orders = `${process.env.SHOP_URL}/orders`;
const body = JSON.stringify({ user: { name: "ann", password: "hunter2" }, tier: "tin", skus: ["tea"] });
const json = { "content-type": "application/json" };

test("an order is logged within its trace", async () => {
  await using t = await odd.capture();
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body });

  await expect(t).toHaveLog({ body: "Order placed", severity: "info", attributes: { user: "ann" } });
});

test("the password is nowhere", async () => {
  await using t = await odd.capture();
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body });

  await expect(t).not.toLeak("hunter2");
});
