import { from, nanos, whileCollecting } from "../support/captures";
import { metrics, send } from "../support/otlp";
import "odd-harness/jest";
import { sleep, useHarness } from "../support/harness";
import { useServices } from "../support/sdk";
import { twinsOf } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const startService = useServices(t);
const twins = twinsOf(warnings);
const orders = { name: "orders" };
const counter = (point: object, aggregationTemporality = 2) =>
  metrics({ ...orders, sum: { aggregationTemporality, isMonotonic: true, dataPoints: [point] } });

describe.each([
  ["an absence", (c, options) => expect(c).not.toHaveMetric({ name: "refunds" }, options)],
  ["a value", async (c, options) => expect(await c.metrics.value({ name: "refunds" }, options)).toBe(0)],
])("%s needs a collection made since it was asked for", (_, assertion) => {
  twins(
    "from a reader with an interval of 60 s",
    { fails: /shop has sent no metrics since.*OTEL_METRIC_EXPORT_INTERVAL/ },
    async (isBroken) => {
      const shop = startService("shop", { intervalMs: isBroken ? 60_000 : 100 });
      shop.meter.createCounter("starts").add(1);
      await shop.flushMetrics();
      await using c = await t.odd.capture({ metrics: true, timeoutMs: isBroken ? 200 : 4000 });
      shop.serve(c);
      if (isBroken) shop.meter.createCounter("refunds").add(1);
      await assertion(c, { timeoutMs: isBroken ? 700 : 4000 });
    },
  );
});

twins(
  "a slow reader is noticed beside a quick one",
  { fails: /billing has sent no metrics since/ },
  async (isBroken) => {
    const shop = startService("shop", { intervalMs: 100 });
    const billing = startService("billing", { intervalMs: isBroken ? 60_000 : 100 });
    for (const service of [shop, billing]) service.meter.createCounter("starts").add(1);
    await billing.flushMetrics();
    await using c = await t.odd.capture({ metrics: true });
    billing.serve(shop.serve(c));
    // Only this span shows that billing is still running.
    await billing.flushSpans();
    await expect(c).not.toHaveMetric({ name: "refunds" }, { timeoutMs: isBroken ? 700 : 4000 });
  },
);

twins(
  "orders from before the capture do not count in it",
  { fails: /first point of "orders" from shop began before this capture/ },
  async (isBroken) => {
    const shop = startService("shop", { intervalMs: 2000 });
    if (isBroken) shop.meter.createCounter("orders").add(5);
    await sleep(20);
    await using c = await t.odd.capture({ metrics: true, timeoutMs: 300 });
    if (!isBroken) shop.meter.createCounter("orders").add(5);
    await expect(c).toHaveMetric({ ...orders, value: 5 });
  },
);

test("a first point counts if its SDK had an empty tick while the capture was opening", async () => {
  const startTimeUnixNano = nanos(Date.now() - 60_000);
  await using c = await t.odd.capture({ metrics: true });
  const collect = async () => {
    const request = counter({ asInt: 1, startTimeUnixNano, timeUnixNano: nanos(Date.now()) });
    request.resourceMetrics[0].resource = {
      attributes: [{ key: "telemetry.sdk.language", value: { stringValue: "dotnet" } }],
    };
    await send(t.odd, request).then(() => sleep(100));
  };
  expect([await whileCollecting(collect, c.metrics.value(orders)), warnings]).toEqual([1, []]);
});

describe("processes that share a resource", () => {
  const startWorkers = async (intervals: number[], isDelta = false) => {
    const counters = [];
    for (const intervalMs of intervals) {
      counters.push(startService("shop", { intervalMs, isDelta }).meter.createCounter("orders"));
      counters.at(-1).add(100);
      await sleep(5);
    }
    return counters;
  };

  twins("are each waited for", { fails: /it is 2/ }, async (isBroken) => {
    const [quick, slow] = await startWorkers([50, 600]);
    await sleep(1400);
    await using c = await t.odd.capture({ metrics: true });
    quick.add(1);
    if (isBroken) slow.add(1);
    await expect(c).toHaveMetric({ ...orders, value: 1 }, { timeoutMs: isBroken ? 1500 : 4000 });
  });

  twins(
    "show no increase when idle, though there are nine",
    { fails: /the point value=1\b|but found 1/ },
    async (isBroken) => {
      const [first] = await startWorkers(Array(9).fill(150));
      await sleep(500);
      await using c = await t.odd.capture({ metrics: true });
      if (isBroken) first.add(1);
      expect(await c.metrics.value(orders)).toBe(Number(isBroken));
      await expect(c).not.toHaveMetric(orders);
    },
  );
});

test("an idle delta exporter's silence is not taken for its interval", async () => {
  const tick = () =>
    send(t.odd, counter({ asInt: 1, startTimeUnixNano: nanos(Date.now() - 100), timeUnixNano: nanos(Date.now()) }, 1));
  for (const silenceMs of [1500, 1500, 0]) await tick().then(() => sleep(silenceMs));
  await using c = await t.odd.capture({ metrics: true, timeoutMs: 1400 });
  await tick();
  expect([await c.metrics.value(orders, { timeoutMs: 1400 }), warnings]).toEqual([1, []]);
});

test.each([
  ["whose clock is 40 s behind", () => Date.now() - 40_000],
  ["that stamps a point with its last change", (changedAtMs) => changedAtMs],
])("a sender %s does not make a verdict take its timeout", async (_, stamp) => {
  let [asInt, changedAtMs] = [1, Date.now()];
  const collect = () =>
    send(t.odd, counter({ asInt, startTimeUnixNano: "1", timeUnixNano: nanos(stamp(changedAtMs)) })).then(() =>
      sleep(50),
    );
  await collect();
  const c = await whileCollecting(collect, t.odd.capture({ metrics: true, timeoutMs: 60_000 }));
  [asInt, changedAtMs] = [2, Date.now()];
  expect([await whileCollecting(collect, c.metrics.value(orders, { timeoutMs: 60_000 })), warnings]).toEqual([1, []]);
});

test("a delta point that was delivered twice counts once, and the message says so", async () => {
  await using c = await t.odd.capture({ metrics: true });
  const point = counter({ asInt: 1, startTimeUnixNano: nanos(Date.now()), timeUnixNano: nanos(Date.now() + 1) }, 1);
  for (const copy of [point, point]) await send(t.odd, copy);
  await expect(c).toHaveMetric({ ...orders, value: 1 });
  expect(await failureOf(expect(c).not.toHaveMetric(orders))).toContain("1 data point came more than once");
});

test("equal deltas in one millisecond both count, if their sender gives every delta the same start", async () => {
  const tick = (asInt: number, unixMs = Date.now()) =>
    send(t.odd, counter({ asInt, startTimeUnixNano: "1", timeUnixNano: nanos(unixMs) }, 1));
  await tick(0, Date.now() - 100);
  await using c = await whileCollecting(() => tick(0), t.odd.capture({ metrics: true }));
  const now = Date.now();
  await tick(1, now).then(() => tick(1, now));
  expect(await whileCollecting(() => tick(0), c.metrics.value(orders))).toBe(2);
});

test("510 starts of an application with 200 series do not stop metric captures", async () => {
  const dataPoints = Array.from({ length: 200 }, (_, i) => ({
    asInt: 1,
    attributes: [{ key: "n", value: { intValue: i } }],
  }));
  const crowded = t.root.namespace();
  for (let start = 0; start < 510; start++)
    await send(crowded, from(`run-${start}`, metrics({ name: "up", gauge: { dataPoints } })));
  const shop = startService("shop", { intervalMs: 100 });
  shop.meter.createCounter("orders").add(1);
  await t.odd.metrics.value(orders, { timeoutMs: 20_000 });
  await using c = await t.odd.capture({ metrics: true });
  shop.meter.createCounter("orders").add(1);
  expect(await c.metrics.value(orders)).toBe(1);
  // A total over the series that were forgotten would be too low.
  expect(await failureOf(crowded.metrics.value({ name: "up" }))).toContain("values are not known");
});
