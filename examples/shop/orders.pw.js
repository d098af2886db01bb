const { expect, test } = require("odd-harness/playwright");

const order = { user: { name: "ann", password: "hunter2" }, tier: "gold", skus: ["tea"] };

test.use({ captureOptions: { metrics: true } });

test("an order from the page is traced and counted", async ({ page, capture }) => {
  await page.goto("/orders/7");
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(order) };
  await page.evaluate((init) => fetch("/orders", init), init);

  await expect(capture).toHaveSpan({ name: "SELECT stock", ancestor: { name: "POST /orders" } });
  await expect(capture).toHaveMetric({ name: "orders", value: 1 });
});

test("an order through the API leaks nothing", async ({ request, capture }) => {
  await request.post("/orders", { data: order });

  await expect(capture).toHaveLog({ body: expect.stringContaining("placed") });
  await expect(capture).not.toLeak("hunter2");
});
