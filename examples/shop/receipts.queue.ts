import { connectHarness } from "odd-harness";

const odd = connectHarness(undefined, { defaults: { failOnDoubt: true } });
const orders = `${process.env.SHOP_URL}/orders`;
const order = {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ user: { name: "ann" }, tier: "tin", skus: ["tea"], receiptDelayMs: 300 }),
};

// The job runs 300 ms after the response. No test sleeps: each assertion waits for the message's consumer.

test("an order's receipt is sent without an error", async () => {
  await using t = await odd.capture();
  await t.fetch(orders, order);

  await expect(t).not.toHaveError();
});

test("the customer's address is nowhere", async () => {
  await using t = await odd.capture();
  await t.fetch(orders, order);

  await expect(t).not.toLeak("ann@example.test");
});

test("the worker sends one receipt, after the order is committed", async () => {
  await using t = await odd.capture();
  await t.fetch(orders, order);

  await expect(t).toHaveTrace(`
    name="POST /orders" service=gateway
      name=COMMIT
      then kind=producer
        kind=consumer service=worker
          > name="send receipt"
          log body="Receipt sent"
  `);
  await expect(t).toHaveLog({ body: "Receipt sent" }, { count: 1 });
});
