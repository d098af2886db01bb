import { join } from "node:path";
import { type Edit, failuresOf, withEdited } from "../support/examples";
import { ROOT, run } from "../support/process";

jest.setTimeout(180_000);
const SHOP = join(ROOT, "examples", "shop");
const runner = (file: string, args: string[], cwd: string) =>
  run(process.execPath, [join(ROOT, "node_modules", file), ...args], { cwd, env: { CI: "1" } });

const DEFAULT_DELAYS: Edit = [
  "setup.js",
  '"@opentelemetry/auto-instrumentations-node/register"',
  JSON.stringify(join(ROOT, "test", "apps", "probed", "default-delays.cjs")),
];
const DELAYS: [string, Edit[]][] = [
  ["the delays of env()", []],
  ["the SDK's default delays", [DEFAULT_DELAYS]],
];
const LIST_CAPTURES: Edit = [
  "teardown.js",
  "globalThis.stopShop()",
  "fetch(`${process.env.ODD_URL}/control/v1/captures`).then((reply) => reply.text()).then(console.log).then(globalThis.stopShop)",
];

const failuresWith = (edits: Edit[]) => withEdited("shop", edits, (copy) => failuresOf(copy, ["--maxWorkers=3"]));

test("the example's tests pass under Jest, and under Vitest", async () => {
  expect(await runner("jest/bin/jest.js", ["--maxWorkers=3"], SHOP)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("8 passed, 8 total"),
  });
  expect(await runner("vitest/vitest.mjs", ["run"], SHOP)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("8 passed (8)"),
  });
});

test("with the SDK's default delays fixed in code, every verdict that needs everything is proved, from the first", () =>
  withEdited("shop", [DEFAULT_DELAYS, LIST_CAPTURES], async (copy) => {
    const { code, stdout } = await runner("jest/bin/jest.js", ["--runInBand"], copy);
    const verdicts = JSON.parse(stdout).items.flatMap((capture) => capture.verdicts);
    const bases = verdicts.flatMap(({ basis }) => basis ?? []);
    expect([code, bases]).toEqual([0, Array(bases.length).fill("proved")]);
    expect(bases.length).toBeGreaterThanOrEqual(4);
  }));

test.each(DELAYS)("with %s, each fault in the application fails its test, and says where", async (_, delays) => {
  const failures = await failuresWith([
    ...delays,
    ["inventory.mjs", "select(skus);", "skus.map((sku) => select([sku])).every(Boolean);"],
    ["inventory.mjs", /span\.recordException.*/, ""],
    ["gateway.js", "orders.add(1, { tier });", "orders.add(1, { tier }); orders.add(1, { tier });"],
    [
      "gateway.js",
      /log\.info.*/,
      'require("@opentelemetry/api").context.with(require("@opentelemetry/api").ROOT_CONTEXT, () => $&); log.warn({ body: { user } }, "Audit");'.replace(
        "$&",
        () => 'log.info({ user: user.name }, "Order placed")',
      ),
    ],
    ["gateway.js", '"/orders/:id"', '"/orders/:number"'],
  ]);
  expect(failures).toEqual({
    "an order is one trace, across both services": "",
    "an order takes at most two queries": expect.stringMatching(
      /at most 2 spans.*found more \(3\).*"SELECT stock" from inventory/s,
    ),
    "an unknown item is an error, with its exception": expect.stringMatching(/✓ status=error\n.*✗ event.*missing/),
    "an order's trace keeps its outline": expect.stringMatching(/\+ +name="SELECT stock"/),
    "an order is logged within its trace": expect.stringMatching(
      /"Order placed" from gateway fits, but came with no trace id/,
    ),
    "the password is nowhere": expect.stringMatching(/log "Audit" from gateway\n +attr.body.user.password: "\*\*\*"/),
    "an order is counted once": expect.stringContaining('value is 2 at {tier="gold"}'),
    "a request is timed by its route": expect.stringContaining('"/orders/:number"'),
  });
});

test.each(DELAYS)("with %s, a gateway that drops the context fails the pattern, which says why", async (_, delays) => {
  const failures = await failuresWith([
    ...delays,
    [
      "setup.js",
      "{ INVENTORY_URL: inventory }",
      '{ INVENTORY_URL: inventory, OTEL_NODE_DISABLED_INSTRUMENTATIONS: "undici" }',
    ],
  ]);
  expect(failures["an order is one trace, across both services"]).toMatch(
    /✓ name="POST \/orders".*\n +✗ +kind=server service=inventory.*from inventory.*as the root of another trace/s,
  );
});

test("a test that makes no request fails, though others have made the same one", async () => {
  const failures = await failuresWith([
    [
      "setup.js",
      /Object\.assign\(process\.env/,
      'await fetch(`${shop}/orders/7`); await fetch(`${shop}/orders`, { method: "POST", headers: { "content-type": "application/json" }, body: \'{"user": {"name": "ann"}, "tier": "gold", "skus": ["tea"]}\' }); $&',
    ],
    ...["traces", "logs", "metrics"].map(
      (name) => [`${name}.test.ts`, /await fetch\(/g, "void ("] as [string, RegExp, string],
    ),
  ]);
  const reason = /Check that the test made a request|a series that did not move is absent/;
  expect(Object.values(failures)).toEqual(Array(8).fill(expect.stringMatching(reason)));
});
