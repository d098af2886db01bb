import { between, gte } from "odd-harness";
import "odd-harness/jest";
import { envelope } from "../support/appinsights";
import { nanos, whileCollecting } from "../support/captures";
import { useHarness } from "../support/harness";
import { post } from "../support/http";
import { attrs, metrics, send } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, useWarnings, verdict } from "../support/verdicts";

const t = useHarness({ appInsightsAsOtlp: true });
const warnings = useWarnings();
const now = { timeoutMs: 0 };
const soon = { timeoutMs: 400 };

/** A cumulative exporter, whose counter of orders has these values by region. */
function shop(byRegion: Record<string, number | string>) {
  const collect = () => {
    const times = { startTimeUnixNano: "1", timeUnixNano: nanos(Date.now()) };
    const dataPoints = Object.entries(byRegion).map(([region, asInt]) => ({
      asInt,
      attributes: attrs({ region }),
      ...times,
    }));
    return send(
      t.odd,
      metrics(
        { name: "orders", sum: { aggregationTemporality: 2, isMonotonic: true, dataPoints } },
        { name: "v8js.resource.active", gauge: { dataPoints: [{ asInt: 1, ...times }] } },
        { name: "wait", histogram: { aggregationTemporality: 2, dataPoints: [{ count: 3, sum: 0.5, ...times }] } },
      ),
    );
  };
  return { collect, during: <T>(work: Promise<T>) => whileCollecting(collect, work) };
}

test("outside a capture it is the sum of the current values, with every digit", async () => {
  const { collect } = shop({ north: "9007199254740992", south: 1 });
  await collect().then(collect);
  await expect(t.odd).toHaveMetric({ name: "orders", total: 9007199254740993n }, now);
  await expect(t.odd).not.toHaveMetric("name=orders total=9007199254740992", now);
  await expect(t.odd).toHaveMetric({ name: "orders", attributes: { region: "south" }, total: between(1, 2) }, now);
  expect(await odd(["expect", "metrics", "name=wait", "total=3", "--url", t.odd.url])).toMatchObject({ code: 0 });
  expect(await failureOf(expect(t.odd).not.toHaveMetric({ name: "wait", total: gte(3) }, now))).toContain("count is 3");
  expect(await failureOf(expect(t.odd).toHaveMetric({ name: "ordres", total: 0 }, now))).toContain('nearly "ordres"');
});

test("one counter in two series fails a total, and warns a value", async () => {
  const counts = { north: 5, south: 7 };
  const { during } = shop(counts);
  await using c = await during(t.odd.capture({ metrics: true }));
  counts.north++;
  await during(expect(c).toHaveMetric({ name: "orders", total: 1 }));
  counts.south++;
  expect(await during(failureOf(expect(c).toHaveMetric({ name: "orders", total: 1 }, soon)))).toMatchInlineSnapshot(`
   "Expected total=1 for the metrics matching name=orders, but they add up to 2 after 400 ms:
     "orders" from shop: value is 1 at {region="north"}
     "orders" from shop: value is 1 at {region="south"}"
  `);
  await during(expect(c).toHaveMetric({ name: "orders", value: gte(1) }));
  await during(expect(c).toHaveMetric({ name: "orders", attributes: { region: "north" }, value: 1 }));
  expect(warnings).toEqual([]);
  await during(expect(c).toHaveMetric({ name: "orders", value: 1 }));
  expect(warnings).toEqual([expect.stringMatching(/holds for one series.*use total.*"north".*"south"/s)]);
});

test("a total of 0 holds for a counter that did not move, and warns of one that is misspelt", async () => {
  const { during } = shop({ north: 5 });
  await using c = await during(t.odd.capture({ metrics: true }));
  await during(expect(c).toHaveMetric({ name: "orders", total: 0 }));
  expect(warnings).toEqual([]);
  await during(expect(c).toHaveMetric({ name: "order", total: 0 }));
  expect(warnings).toEqual([expect.stringContaining('No metric named "order" has been seen, but "orders" has')]);
});

test("a missed counter is not compared with another metric that has its value, and has one true cause at most", async () => {
  const counts = { north: 5 };
  const { during } = shop(counts);
  await using c = await during(t.odd.capture({ metrics: true }));
  const miss = (name: string) => during(failureOf(expect(c).toHaveMetric({ name, value: 1 }, soon)));
  expect(await miss("orders")).toMatchInlineSnapshot(`
   "No metric matched name=orders value=1 within 400 ms (1 metric seen).
   Likely cause: In a capture, a metric is what happened during it, and a series that did not move is absent."
  `);
  expect(await miss("refunds")).toMatch(/seen\).\nLikely cause: No metric named "refunds" has arrived.*$/);
  counts.north += 2;
  expect(await miss("orders")).toMatchInlineSnapshot(`
   "No metric matched name=orders value=1 within 400 ms (2 metrics seen).
   Closest: "orders" from shop
     ✓ name=orders
     ✗ value=1   it is 2 at {region="north"}"
  `);
});

test.each([
  [{ total: 1 }, {}, "would add up every metric"],
  [{ name: "a", total: "1" }, {}, "must be a number"],
  [{ name: "a", total: undefined }, {}, "is undefined"],
  [{ name: "a", or: [{ total: 1 }] }, {}, "outside and, or and not"],
  [{ name: "a", total: 1 }, { count: 2 }, "takes no count"],
  ["name=a total", {}, "as in total=1"],
])("%j with %j is refused", async (filter, options, reason) => {
  expect(await failureOf(expect(t.odd).toHaveMetric(filter, options))).toContain(reason);
});

test("a query refuses a total, which it would otherwise ignore", async () => {
  await expect(t.odd.metrics.findAll({ name: "orders", total: 1 })).rejects.toThrow("total is for an assertion");
  expect((await verdict(t.odd, "spans?total=1")).error).toContain("no such field");
});

test("a counter that Application Insights sent as bare values does not read as 1 after three increments", async () => {
  const increment = () =>
    post(`${t.odd.url}/v2.1/track`, envelope("MetricData", { metrics: [{ name: "orders", value: 1 }] }));
  await using c = await t.odd.capture({ metrics: true, timeoutMs: 0 });
  for (let count = 0; count < 3; count++) await increment();
  await Promise.all(
    [c, t.odd].flatMap((view) => [
      expect(view).toHaveMetric({ name: "orders", total: 3 }),
      expect(view.metrics.value({ name: "orders" })).rejects.toThrow("They add up to 3, and the last is 1"),
      expect(view.metrics.value({ name: "orders", type: "gauge" })).resolves.toBe(1),
    ]),
  );
  expect(await failureOf(expect(c).toHaveMetric({ name: "orders", value: 1 }))).toContain("assert its total");
});
