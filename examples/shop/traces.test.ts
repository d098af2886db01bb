import { connectHarness, lte } from "odd-harness";

const odd = connectHarness();
const orders = `${process.env.SHOP_URL}/orders`;
const order = { user: { name: "ann" }, tier: "tin", skus: ["tea", "cup", "pot"] };
const json = { "content-type": "application/json" };

test("an order is one trace, across both services", async () => {
  await using t = await odd.capture();
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body: JSON.stringify(order) });

  await expect(t).toHaveTrace(`
    name="POST /orders" service=gateway
      kind=server service=inventory
        name="SELECT stock"
  `);
});

test("an order takes at most two queries", async () => {
  await using t = await odd.capture();
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body: JSON.stringify(order) });

  await expect(t).toHaveSpan({ name: /^SELECT/ }, { count: lte(2) });
  await expect(t).toHaveSpan({ kind: "client" }, { count: lte(1), per: "attr.db.query.text" }); // no N+1
});

test("an unknown item is an error, with its exception", async () => {
  await using t = await odd.capture();
  const body = JSON.stringify({ ...order, skus: ["urn"] });
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body });

  await expect(t).toHaveSpan({
    name: "SELECT stock",
    status: "error",
    event: { name: "exception", attributes: { "exception.message": "No such item: urn" } },
  });
});

test("an order's trace keeps its outline", async () => {
  await using t = await odd.capture();
  await fetch(orders, { method: "POST", headers: { ...json, ...t.headers }, body: JSON.stringify(order) });

  const outline = await t.outline({ omit: { kind: "internal" }, attributes: ["http.response.*", "server.port"] });
  expect(outline).toMatchInlineSnapshot(`
   "name="POST /orders" service=gateway kind=server attr.http.response.status_code=201 attr.server.port
     name=GET kind=client attr.http.response.status_code=200 attr.server.port
       name="GET /stock" service=inventory kind=server attr.http.response.status_code=200 attr.server.port
         name="SELECT stock" kind=client"
  `);
});
