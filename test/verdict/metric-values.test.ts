import fc from "fast-check";
import "odd-harness/jest";
import { Dice } from "../model/generate";
import { from, nanos, whileCollecting } from "../support/captures";
import { sleep, useHarness, withHarness } from "../support/harness";
import { get } from "../support/http";
import { attrs, metrics, send } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf } from "../support/verdicts";

const t = useHarness();
const [DELTA, CUMULATIVE] = [1, 2];
const sum = (aggregationTemporality: number, ...dataPoints: object[]) =>
  metrics({ name: "orders", sum: { aggregationTemporality, isMonotonic: true, dataPoints } });
const point = (asInt: unknown, time: number, attributes = {}) => ({
  asInt,
  startTimeUnixNano: "1",
  timeUnixNano: String(time),
  attributes: attrs(attributes),
});
const orders = { name: "orders" };

describe("a current value", () => {
  test("is the newest point, whatever the order of arrival or of attributes", async () => {
    await send(t.odd, sum(CUMULATIVE, point(1, 20, { a: 1, b: 2 }), point(10, 20, { a: 2 })));
    await send(t.odd, sum(CUMULATIVE, point(0, 10, { b: 2, a: 1 })));
    expect([await t.odd.metrics.value({ ...orders, attributes: { a: 1 } }), await t.odd.metrics.value(orders)]).toEqual(
      [1, 11],
    );
    expect((await get(`${t.odd.url}/query/v1/metrics/series?attr.b`)).json).toMatchObject({
      total: 1,
      items: [{ name: "orders", service: "shop", attributes: { a: 1 }, value: 1 }],
    });
    expect((await odd(["query", "metrics", "--latest", "--url", t.odd.url])).stdout).toMatch(
      /^TIME.*\n.*orders +sum +1 +a=1 b=2\n.* 10 +a=2\n$/,
    );
  });

  test("of deltas is their sum, also once they have expired, until a reset", () =>
    withHarness({ cacheExpirationMs: 20 }, async (own) => {
      await send(own, sum(DELTA, point(2, 10)));
      await sleep(50);
      await send(own, sum(DELTA, point(3, 20)));
      expect(await own.metrics.value(orders)).toBe(5);
      await own.reset();
      await failureOf(own.metrics.value(orders, { timeoutMs: 0 }));
    }));

  test("is waited for, keeps every digit, and is explained if there is none", async () => {
    const waiting = t.odd.metrics.value(orders);
    await sleep(50);
    await send(t.odd, sum(CUMULATIVE, point("9007199254740993", 10)));
    expect(await waiting).toBe(9007199254740993n);
    expect(await failureOf(t.odd.metrics.value({ name: "order" }, { timeoutMs: 0 }))).toContain(
      'which is nearly "order"',
    );
    expect(await failureOf(t.odd.metrics.value({}))).toContain("is empty");
  });
});

/** A process that counts, and reports it in either temporality, as a counter and as both kinds of histogram. */
class Meter {
  private values: number[] = [];
  private reported = 0;
  private starts = 0;
  private scale = 3;

  constructor(
    private readonly temporality: number,
    /** Where the cumulative counts begin. */
    private base = 0n,
  ) {}

  record(value: number) {
    this.values.push(value);
  }

  restart() {
    [this.values, this.reported, this.base] = [[], 0, 0n];
    this.starts++;
  }

  coarsen() {
    this.scale = Math.max(this.scale - 1, 0);
  }

  collect() {
    const isDelta = this.temporality === DELTA;
    const values = this.values.slice(isDelta ? this.reported : 0);
    this.reported = this.values.length;
    const base = isDelta ? 0n : this.base;
    const times = { startTimeUnixNano: String(this.starts + 1), timeUnixNano: nanos(Date.now()) };
    const totals = { ...times, count: String(base + BigInt(values.length)), sum: values.reduce((a, b) => a + b, 0) };
    const of = (type: string, measured: object) => ({
      name: type,
      [type]: { aggregationTemporality: this.temporality, dataPoints: [measured] },
    });
    const indexes = values.map((value) => Math.ceil(Math.log2(value) * 2 ** this.scale) - 1);
    const offset = Math.min(...indexes, 0);
    const counts = Array.from(
      { length: Math.max(...indexes, 0) - offset + 1 },
      (_, i) => indexes.filter((index) => index === offset + i).length,
    );
    return metrics(
      of("sum", { ...times, asInt: totals.count }),
      { ...of("sum", { ...times, asDouble: totals.sum }), name: "amount" },
      of("histogram", {
        ...totals,
        explicitBounds: [1],
        bucketCounts: [String(base + BigInt(values.filter((v) => v <= 1).length)), values.filter((v) => v > 1).length],
      }),
      of("exponentialHistogram", {
        ...totals,
        zeroCount: String(base),
        scale: this.scale,
        positive: { offset, bucketCounts: counts },
      }),
    );
  }
}

describe("in a capture", () => {
  test.each([
    ["cumulative", CUMULATIVE],
    ["delta", DELTA],
  ])("a %s metric is the true increase, through random restarts and export times", (_, temporality) =>
    fc.assert(
      fc.asyncProperty(fc.noShrink(fc.nat()), async (seed) => {
        const dice = new Dice(seed);
        const view = t.root.namespace();
        const meter = new Meter(temporality, dice.pick([0n, 2n ** 62n]));
        const collect = () => send(view, meter.collect());
        const play = async () => {
          const recorded = [];
          for (let steps = dice.below(12); steps > 0; steps--) {
            const step = dice.below(10);
            if (step < 5) meter.record(recorded[recorded.push(dice.pick([0.1, 0.7, 2.5, 10.3])) - 1]);
            else if (step < 7) await collect();
            else if (step === 7) await collect().then(() => meter.restart());
            else if (step === 8) meter.coarsen();
            else await view.reset();
          }
          return recorded;
        };
        await collect();
        await play();
        await using c = await whileCollecting(collect, view.capture({ metrics: true }));
        const recorded = await play();
        const values = ["sum", "histogram", "exponentialHistogram", "amount"].map((name) => c.metrics.value({ name }));
        const [found, ...totals] = await whileCollecting(
          collect,
          Promise.all([c.metrics.findAll({ count: recorded.length }), ...values]),
        );
        const amount = recorded.reduce((total, value) => total + value * 10, 0) / 10;
        expect(totals).toEqual([recorded.length, recorded.length, recorded.length, amount]);
        if (recorded.length === 0) return expect(found).toEqual([]);
        const [explicit, { positive, scale }] = found.map(({ dataPoints }) => dataPoints[0]);
        const small = recorded.filter((value) => value <= 1).length;
        expect(explicit).toMatchObject({ sum: amount, bucketCounts: [small, recorded.length - small] });
        const indexes = positive.bucketCounts.flatMap((count, i) => Array(count).fill(positive.offset + i));
        expect(indexes).toEqual(
          recorded.map((value) => Math.ceil(Math.log2(value) * 2 ** scale) - 1).sort((a, b) => a - b),
        );
      }),
      { seed: Number(process.env.SEED ?? 20_261_219), numRuns: 40 },
    ),
  );

  test("value: 1 does not pass on the way to 2, and what did not move is absent", async () => {
    let gold = 3;
    const now = () => nanos(Date.now());
    const collect = () =>
      send(t.odd, sum(CUMULATIVE, point(gold, now(), { tier: "gold" }), point(9, now(), { tier: "tin" })));
    await collect();
    await using c = await whileCollecting(collect, t.odd.capture({ metrics: true }));
    gold++;
    await collect();
    gold++;
    const judging = failureOf(expect(c).toHaveMetric({ ...orders, value: 1 }, { timeoutMs: 500 }));
    await sleep(100);
    expect(await whileCollecting(collect, judging)).toContain('it is 2 at {tier="gold"}');
    await whileCollecting(collect, expect(c).not.toHaveMetric({ attributes: { tier: "tin" } }));
  });

  test("a gauge is its latest value", async () => {
    const collect = (asInt) => () =>
      send(t.odd, metrics({ name: "depth", gauge: { dataPoints: [point(asInt, nanos(Date.now()))] } }));
    await using c = await whileCollecting(collect(7), t.odd.capture({ metrics: true }));
    expect(await whileCollecting(collect(4), c.metrics.value({ name: "depth" }))).toBe(4);
  });

  test("a service that has stopped, or is silent when idle, is not waited for to the end", async () => {
    await send(t.odd, from("stopped", sum(CUMULATIVE, point(1, nanos(Date.now())))));
    await send(t.odd, from("idle", sum(DELTA, point(1, nanos(Date.now())))));
    await using c = await t.odd.capture({ metrics: true, timeoutMs: 600_000 });
    await send(t.odd, from("stopped", sum(CUMULATIVE, point(3, nanos(Date.now())))));
    expect(await c.metrics.value(orders, { timeoutMs: 600_000 })).toBe(2);
  });

  test("a service whose interval is longer than the timeout fails it, by name", async () => {
    for (const pause of [600, 0])
      await send(t.odd, sum(CUMULATIVE, point(1, nanos(Date.now())))).then(() => sleep(pause));
    expect(await failureOf(t.odd.capture({ metrics: true, timeoutMs: 100 }))).toMatch(
      /shop exports its metrics every .*OTEL_METRIC_EXPORT_INTERVAL/,
    );
  });

  test("a value is not 0 for want of any metrics", async () => {
    await using c = await t.odd.capture({ metrics: true, timeoutMs: 0 });
    expect(await failureOf(c.metrics.value(orders, { timeoutMs: 0 }))).toContain("never received any metrics");
  });
});
