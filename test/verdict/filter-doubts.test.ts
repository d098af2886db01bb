import { between, exists, gte, lte } from "odd-harness";
import { envelope } from "../support/appinsights";
import { get, post } from "../support/http";
import "odd-harness/jest";
import { sleep, useHarness } from "../support/harness";
import { useServices } from "../support/sdk";
import { twinsOf } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const startService = useServices(t);
const twins = twinsOf(warnings);
const STATUS = "http.response.status_code";

/** A capture whose one request has these attributes. */
async function served(attributes: object, options = {}) {
  const c = await t.odd.capture();
  startService("shop", options).serve(c, false, attributes);
  return c;
}

describe("a number that was sent as a string", () => {
  twins("fails an ordering", { fails: /as a string.*"request" from shop.*"500"/s }, async (isBroken) => {
    await using c = await served({ [STATUS]: isBroken ? "500" : "200" });
    await expect(c).not.toHaveSpan({ attributes: { [STATUS]: gte(500) } });
  });

  twins("also in a range, and outside a capture", { fails: /as a string/ }, async (isBroken) => {
    await using c = await served({ [STATUS]: isBroken ? "503" : "600" });
    await c.spans.find();
    await expect(t.odd).not.toHaveSpan({ attributes: { [STATUS]: between(500, 599) } }, { timeoutMs: 0 });
  });

  test.each([
    [500, "500"],
    ["500", 500],
    [true, "true"],
    ["true", true],
  ])("%j is warned of where the record has %j", async (asked, held) => {
    await using c = await served({ flag: held });
    await expect(c).not.toHaveSpan({ attributes: { flag: 404 } });
    await expect(c).not.toHaveSpan({ attributes: { flag: asked } });
    const [{ verdicts }] = (await get(`${t.odd.url}/control/v1/captures`)).json.items;
    expect(verdicts.map(({ doubts }) => doubts.map(({ code }) => code))).toEqual([[], ["other-type"]]);
  });
});

twins(
  "an upper bound that nothing matched",
  { warns: /between\(1, 2\).*Closest: "pg.query:SELECT"/s },
  async (isBroken) => {
    const shop = startService("shop");
    await using c = await t.odd.capture();
    for (let i = 0; i < (isBroken ? 6 : 2); i++) shop.start(c, isBroken ? "pg.query:SELECT" : "SELECT stock").end();
    await expect(c).toHaveSpan({ name: /^SELECT/ }, { count: lte(2) });
    await expect(c).toHaveSpan({ name: "retry" }, { count: between(0, 2) });
  },
);

describe("a name that has never been seen", () => {
  twins("of a service", { warns: /service "shpo" has never been seen.*"shop"/ }, async (isBroken) => {
    await using c = await served({});
    await expect(c).not.toHaveSpan({ service: isBroken ? "shpo" : "shop", status: "error" });
  });

  describe.each([
    ["under its new name", "db.system", "db.system.name"],
    ["under its old name", "http.response.status_code", "http.status_code"],
    ["spelt a little differently", "customer.emial", "customer.email"],
  ])("of a key that is there %s", (_, asked, held) => {
    twins(
      "and of one that is merely absent",
      { warns: `key "${asked}" has never been seen, but "${held}"` },
      async (isBroken) => {
        await using c = await served(isBroken ? { [held]: "x" } : { "user.ip": "x", "line.1": "x" });
        for (const key of [asked, "user.id", "line.2"])
          await expect(c).not.toHaveSpan({ attributes: { [key]: exists() } });
      },
    );
  });
});

describe("what the sender says that it dropped", () => {
  const spanLimits = { attributeCountLimit: 1, eventCountLimit: 1, linkCountLimit: 1 };

  describe.each([
    [
      "2 attributes",
      { attributes: { "session.id": exists() } },
      ({ span }) => span.setAttributes({ a: 1, b: 2, "session.id": "x" }),
    ],
    ["1 event", { event: "exception" }, ({ span }) => span.addEvent("exception").addEvent("later")],
    [
      "1 link",
      { link: { attributes: { lost: true } } },
      ({ span }) =>
        [true, false].forEach((lost) => span.addLink({ context: span.spanContext(), attributes: { lost } })),
    ],
  ])("%s", (dropped, filter, overfill) => {
    twins("is warned of, and a miss says so", { warns: `dropped ${dropped}` }, async (isBroken) => {
      await using c = await t.odd.capture();
      const request = startService("shop", { spanLimits }).start(c, "request");
      if (isBroken) overfill(request);
      request.end();
      await expect(c).not.toHaveSpan(filter);
      await expect(c).not.toHaveSpan({ name: "other", ...filter });
      expect((await failureOf(c.spans.find(filter, { timeoutMs: 0 }))).includes(`dropped ${dropped}`)).toBe(isBroken);
    });
  });

  twins("series past its limit", { warns: /otel.metric.overflow/ }, async (isBroken) => {
    const shop = startService("shop", {
      intervalMs: 100,
      views: [{ instrumentName: "orders", aggregationCardinalityLimit: 3 }],
    });
    const orders = shop.meter.createCounter("orders");
    orders.add(1, { tier: "tin" });
    await using c = await t.odd.capture({ metrics: true });
    for (const tier of isBroken ? ["tin", "lead", "zinc", "gold"] : ["tin"]) orders.add(1, { tier });
    await expect(c).not.toHaveMetric({ name: "orders", attributes: { tier: "gold" } });
  });

  test.each([
    [20, ["sampled"]],
    [100, []],
  ])("items at a sampleRate of %d", async (sampleRate, codes) => {
    await post(`${t.odd.url}/v2.1/track`, { ...envelope("EventData", { name: "viewed" }), sampleRate });
    const ask = async (bound: string) =>
      (await get(`${t.odd.url}/query/v1/appinsights/events/expect?name=paid&wait_ms=0${bound}`)).json;
    expect(await ask("&at_most=0")).toMatchObject({ holds: true, doubts: codes.map((code) => ({ code })) });
    expect((await ask("")).message.includes("keeps only 20%")).toBe(sampleRate < 100);
  });
});

twins(
  "a record that an untraced capture left out by its clock",
  { warns: /left out.*"request" from batch/s },
  async (isBroken) => {
    await using c = await t.odd.capture({ traced: false });
    const batch = startService("batch", { skewMs: -300 });
    batch.serve(undefined, isBroken);
    await batch.flushSpans();
    await sleep(5);
    startService("shop").serve(undefined);
    await expect(c).not.toHaveSpan({ status: "error" });
  },
);
