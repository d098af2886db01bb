import { type Edit, withEdited, withoutChangingParts } from "../support/examples";
import { run } from "../support/process";

jest.setTimeout(120_000);

/** A reporter that prints each test's title and failure, as a line of JSON. */
const REPORTER = `data:text/javascript,export default async function* (events) {
  for await (const { type, data } of events)
    if (type === "test:pass" || type === "test:fail")
      yield JSON.stringify([data.name, data.details.error && data.details.error.cause.message]) + String.fromCharCode(10);
}`;

function failuresWith(edits: Edit[]) {
  return withEdited("shop", edits, async (cwd) => {
    const { stdout } = await run(process.execPath, ["--test", `--test-reporter=${REPORTER}`, "orders.node.mjs"], {
      cwd,
    });
    const results = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(results).toHaveLength(5);
    return results
      .flatMap(([title, message]) => (message ? `${title}\n${withoutChangingParts(message)}` : []))
      .join("\n\n");
  });
}

test("the example's tests pass under node:test", async () => {
  expect(await failuresWith([])).toBe("");
});

test("each fault in the application fails its test, with a message that tells what to fix", async () => {
  const failures = await failuresWith([
    ["gateway.js", "orders.add(1, { tier });", '$& orders.add(1, { tier, source: "web" });'],
    ["inventory.mjs", "select(skus);", "skus.map((sku) => select([sku])).every(Boolean);"],
    ["gateway.js", "sizes.record(", "await fetch(`${process.env.INVENTORY_URL}/health`); $&"],
    ["gateway.js", "{ user: user.name, tier }", "{ user: user.name, tier, skus }"],
  ]);
  expect(failures).toMatchInlineSnapshot(`
   "an order is counted once in all
   Expected total=1 for the metrics matching name=orders, but they add up to 2 after 4 s:
     "orders" from gateway: value is 1 at {tier="gold"}
     "orders" from gateway: value is 1 at {tier="gold" source="web"}

   no statement runs twice
   Expected at most 1 span matching kind=client per attr.db.query.text, but found more for 1 value:
     3 times: "SELECT * FROM stock WHERE sku IN (?)"
       first in "SELECT stock" from inventory, trace TRACE…

   the gateway makes one call and no other
   No trace fitted the pattern exactly within 4 s.
     ✓ name="POST /orders" service=gateway
     ✓   kind=client attr.url.path=/stock
     ✓     name="GET /stock" service=inventory
   The pattern has no line for 2 extra spans:
     "GET" from gateway, under "POST /orders"
       url.full: "http://127.0.0.1:PORT/health"
     "GET /health" from inventory, under "GET"
       http.route: "/health"
   The nearest trace (TRACE…, 5 spans):
     "POST /orders" from gateway, server
       "GET" from gateway, client
         "GET /stock" from inventory, server
       "GET" from gateway, client
         "GET /health" from inventory, server

   an order's log says no more than it should
   No log matched body="Order placed" keys=user,tier within 4 s (2 logs seen).
   Closest: "Order placed" from gateway, trace TRACE…
     ✓ body="Order placed"
     ✗ keys=user,tier   extra "skus"
   Next: "Stock checked" from inventory, trace TRACE…
     ✗ body="Order placed"   it is "Stock checked"
     ✗ keys=user,tier        missing "user", "tier"; extra "items""
  `);
});
