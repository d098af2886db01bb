import { gte } from "odd-harness";
import { sleep, useHarness, withHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, attrs, logs, metrics, nameIs, send, span, spanId, traces } from "../support/otlp";

const t = useHarness();
beforeEach(() => t.root.reset());

const checkout = (attributes: object, more = {}) => span("checkout", { attributes: attrs(attributes), ...more });
const miss = (finder, filter) =>
  finder.find(filter, { timeoutMs: 10 }).then(
    () => Promise.reject(new Error("It matched")),
    (error) => error.explanation,
  );
const told = ({ message, causes }) => `${message}\n[${causes.map(({ kind }) => kind)}]`;

test("the three nearest records, with each failed condition and the actual value", async () => {
  await send(
    t.odd,
    traces(
      span("health"),
      checkout({ "http.response.status_code": 500 }),
      span("cart", { attributes: attrs({ "http.response.status_code": 200 }) }),
      span("ping"),
    ),
  );
  const explanation = await miss(t.odd.spans, "name=checkout attr.http.response.status_code=200");
  expect(explanation).toMatchObject({ seen: 4, matched: 0, compared: 4 });
  expect(explanation.nearest[0].conditions[1]).toEqual({
    condition: "attr.http.response.status_code=200",
    holds: false,
    actual: "it is 500",
  });
  expect(told(explanation)).toMatchInlineSnapshot(`
   "No span matched name=checkout attr.http.response.status_code=200 within 10 ms (4 spans seen).
   Closest: "checkout" from shop, trace 5b8efff7…
     ✓ name=checkout
     ✗ attr.http.response.status_code=200   it is 500
   Next: "cart" from shop, trace 5b8efff7…
     ✗ name=checkout   it is "cart"
     ✓ attr.http.response.status_code=200
   Next: "ping" from shop, trace 5b8efff7…
     ✗ name=checkout                        it is "ping"
     ✗ attr.http.response.status_code=200   it is missing
   []"
  `);
});

describe("causes", () => {
  test("nothing has arrived at all", async () => {
    expect(told(await miss(t.odd.spans, { name: "checkout" }))).toMatchInlineSnapshot(`
     "No span matched name=checkout within 10 ms (0 spans seen).
     Likely cause: Nothing has arrived at all. Check that the application exports to this harness, and flushes before it exits.
     [nothing-arrived]"
    `);
  });

  test("only other signals have arrived", async () => {
    await send(t.odd, logs({}));
    expect(told(await miss(t.odd.spans, {}))).toMatchInlineSnapshot(`
     "No span arrived within 10 ms (0 spans seen).
     Likely cause: No spans have arrived, though logs have. Check that the application exports traces, and flushes them.
     [nothing-arrived]"
    `);
  });

  test("exports were refused", async () => {
    await post(`${t.odd.url}/v1/traces`, traces(span("checkout")), { "content-type": "text/plain" });
    expect(told(await miss(t.odd.spans, { name: "checkout" }))).toMatchInlineSnapshot(`
     "No span matched name=checkout within 10 ms (0 spans seen).
     Likely cause: 1 export was refused, in whole or in part. The last: The Content-Type "text/plain" is not supported. Use application/x-protobuf or application/json.
     [refused]"
    `);
  });

  test("the value has another type", async () => {
    await send(t.odd, traces(checkout({ code: "200" })));
    expect(told(await miss(t.odd.spans, { attributes: { code: gte(200) } }))).toMatchInlineSnapshot(`
     "No span matched attr.code>=200 within 10 ms (1 span seen).
     Closest: "checkout" from shop, trace 5b8efff7…
       ✗ attr.code>=200   it is the string "200"
     Likely cause: attr.code is the string "200", but the query asks for an int or a double.
     [other-type]"
    `);
  });

  test("a key is nearly the same", async () => {
    await send(t.odd, traces(checkout({ "user.id": 7 })));
    expect(told(await miss(t.odd.spans, { attributes: { userId: 7 } }))).toMatchInlineSnapshot(`
     "No span matched attr.userId=7 within 10 ms (1 span seen).
     Closest: "checkout" from shop, trace 5b8efff7…
       ✗ attr.userId=7   it is missing; there is "user.id"
     Likely cause: There is no key "userId", but there is "user.id".
     [near-miss]"
    `);
  });

  test("a name is nearly the same, among thousands that are not", async () => {
    await send(t.odd, traces(span("Checkout"), ...Array(3000).fill(span("health"))));
    expect(told(await miss(t.odd.spans, { name: "checkout" }))).toMatchInlineSnapshot(`
     "No span matched name=checkout within 10 ms (3,001 spans seen).
     Closest: "Checkout" from shop, trace 5b8efff7…
       ✗ name=checkout   it is "Checkout"
     Next: "health" from shop, trace 5b8efff7…
       ✗ name=checkout   it is "health"
     Likely cause: name is "Checkout", which is nearly "checkout".
     [near-miss]"
    `);
  });

  test("records have expired", () =>
    withHarness({ cacheExpirationMs: 20 }, async (odd) => {
      await send(odd, traces(span("checkout")));
      await sleep(40);
      expect(told(await miss(odd.spans, { name: "checkout" }))).toMatchInlineSnapshot(`
       "No span matched name=checkout within 10 ms (0 spans seen).
       Likely cause: 1 span has expired. Records are kept for 20 ms (--cache-expiration).
       [expired]"
      `);
    }));

  test("the signal went to another namespace", async () => {
    await send(t.root.namespace("secret-place"), traces(span("secret-name")));
    const explanation = await miss(t.odd.spans, { name: "checkout" });
    expect(JSON.stringify(explanation)).not.toContain("secret");
    expect(told(explanation)).toMatchInlineSnapshot(`
     "No span matched name=checkout within 10 ms (0 spans seen).
     Likely cause: No spans have arrived in this namespace, but some have outside it. Check the exporter's endpoint path or its x-odd-namespace header.
     [other-namespace]"
    `);
  });
});

test("a filter message is shown in the manner of terms, and a short take says how short", async () => {
  await send(t.odd, traces(checkout({ code: 200 }, { kind: 2 }), checkout({ code: "200" }, { kind: 3 })));
  const code = {
    property: { attributes: { values: [{ key: "code", value: { stringValue: { compareAs: 1, compare: "200" } } }] } },
  };
  const filters = [nameIs("checkout"), code, { property: { kind: { compareAs: 1, compare: 3 } } }];
  const { json } = await post(`${t.odd.url}/query/v1/spans`, {
    filters,
    take: { takeExact: { count: 2 } },
    duration: {},
  });
  expect(json.explanation.message).toMatchInlineSnapshot(`
   "Only 1 of 2 spans matched name=checkout attr.code="200" kind=client (2 spans seen).
   Closest: "checkout" from shop, trace 5b8efff7…
     ✓ name=checkout
     ✗ attr.code="200"   it is the int 200
     ✗ kind=client       it is server
   Likely cause: attr.code is the int 200, but the query asks for a string."
  `);
});

test("data points, relatives and structured bodies are looked into", async () => {
  const point = (tier: string, asInt: number) => ({ asInt, attributes: attrs({ tier }) });
  await send(t.odd, metrics({ name: "orders", sum: { dataPoints: [point("tin", 5), point("gold", 3)] } }));
  await send(t.odd, traces(span("db", { spanId: spanId(2), parentSpanId: spanId(1) })));
  await send(t.odd, logs({ body: anyValue({ user: { id: 7 } }), severityNumber: 9 }));
  const explanations = [
    await miss(t.odd.metrics, { name: "orders", attributes: { tier: "gold" }, value: 5 }),
    await miss(t.odd.spans, { name: "db", parent: { name: "checkout" } }),
    await miss(t.odd.logs, "body.user.id=8 severity>=warn"),
  ];
  expect(explanations.map(({ message }) => message).join("\n\n")).toMatchInlineSnapshot(`
   "No metric matched name=orders attr.tier=gold value=5 within 10 ms (1 metric seen).
   Closest: "orders" from shop
     ✓ name=orders
     ✗ attr.tier=gold value=5   value is 3 at {tier="gold"}

   No span matched name=db parent(name=checkout) within 10 ms (1 span seen).
   Closest: "db" from shop, trace 5b8efff7…
     ✓ name=db
     ✗ parent(name=checkout)   it is missing (the parent has not arrived)

   No log matched body.user.id=8 severity>=warn within 10 ms (1 log seen).
   Closest: {"user": {"id": 7}} from shop
     ✗ body.user.id=8   it is 7
     ✗ severity>=warn   it is info"
  `);
});

test("its cost is bounded, and a batch that holds what was sought is compared first", async () => {
  await send(t.odd, traces(checkout({ code: 500 })));
  for (let batch = 0; batch < 3; batch++) await send(t.odd, traces(...Array(6000).fill(span("health"))));
  const { seen, compared, nearest } = await miss(t.odd.spans, { name: "checkout", attributes: { code: 200 } });
  expect([seen, compared <= 10_000, nearest[0].summary]).toEqual([
    18_001,
    true,
    '"checkout" from shop, trace 5b8efff7…',
  ]);
});

test("a sender's text cannot move the cursor or forge a line", async () => {
  await send(t.odd, traces(span("a\u001b[2J\n\u009b\u202e")));
  expect((await miss(t.odd.spans, { name: "b" })).message.split("\n")[1]).toBe(
    'Closest: "a\\u001b[2J\\n\\u009b\\u202e" from shop, trace 5b8efff7…',
  );
});

test("a query that reached its take, or a take-all that found something, has none", async () => {
  await send(t.odd, traces(span("a")));
  for (const take of ["first", "all"])
    expect((await get(`${t.odd.url}/query/v1/spans?take=${take}`)).json).not.toHaveProperty("explanation");
});
