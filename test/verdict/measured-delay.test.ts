import { nanos } from "../support/captures";
import { anyValue, logs, send } from "../support/otlp";
import "odd-harness/jest";
import { sleep, useHarness } from "../support/harness";
import { hrTimeOf, NEVER_MS, useServices, warmUp } from "../support/sdk";
import { noError, twinsOf } from "../support/twins";
import { useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const startService = useServices(t);
const twins = twinsOf(warnings);
const FOUND_ONE = /but found 1/;

describe("the measured delay is not spoilt by", () => {
  twins("a log that tells of an event 10 s ago", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop");
    shop.log(undefined, "replayed", { timestamp: hrTimeOf(Date.now() - 10_000) });
    await t.odd.logs.find();
    await using c = await t.odd.capture();
    shop.log(shop.serve(c), isBroken ? "hunter2" : "fine");
    await expect(c).not.toLeak("hunter2");
  });

  test("such a log that has no observed time", async () => {
    await using c = await t.odd.capture();
    startService("shop").serve(c);
    await send(t.odd, logs({ body: anyValue("replayed"), timeUnixNano: nanos(Date.now() - 10_000) }));
    await expect(c).not.toLeak("hunter2");
    expect(warnings).toEqual([]);
  });

  describe.each([
    ["5 s behind", -5000],
    ["2 s ahead", 2000],
  ])("a clock that is %s", (_, skewMs) => {
    twins("with a delay of 600 ms", { fails: FOUND_ONE }, async (isBroken) => {
      const shop = startService("shop", { skewMs, delayMs: 600 });
      await using c = await t.odd.capture();
      shop.serve(c);
      await c.spans.find();
      shop.serve(c, isBroken);
      await noError(c);
    });
  });

  describe.each(["a job that has exited", "a service that is never called"])("%s, and was slow", (which) => {
    twins("beside a quick one", { fails: FOUND_ONE }, async (isBroken) => {
      const slow = startService("reports", { delayMs: 1500 });
      await warmUp(t.odd, slow);
      if (which.includes("exited")) await slow.stop();
      await using c = await t.odd.capture();
      startService("shop").serve(c, isBroken);
      await noError(c, { timeoutMs: 1200 });
    });
  });

  twins(
    "a slow service that the trace's own have called",
    { fails: /billing sends its spans up to 1.* s late/ },
    async (isBroken) => {
      const [shop, billing] = [startService("shop"), startService("billing", { delayMs: isBroken ? 1500 : 20 })];
      billing.serve(shop.start(undefined, "POST", { kind: "client" }).end());
      await t.odd.spans.findAll({}, { count: 2 });
      await using c = await t.odd.capture();
      shop.serve(c);
      await noError(c, { timeoutMs: 1200 });
    },
  );

  twins("a burst of full batches", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop", { delayMs: 800, batchSize: 8 });
    await warmUp(t.odd, shop);
    await using c = await t.odd.capture();
    for (let i = 0; i < 8 * 20; i++) shop.serve(c);
    await c.spans.findAll({}, { count: 8 * 20 });
    shop.serve(c, isBroken);
    await noError(c);
  });

  twins("an exporter that ticks, and was measured just before a tick", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop", { delayMs: NEVER_MS, resource: { "telemetry.sdk.language": "go" } });
    await using c = await t.odd.capture();
    shop.serve(c);
    await sleep(50);
    await shop.flushSpans();
    const ticks = setInterval(shop.flushSpans, 800);
    shop.serve(c, isBroken);
    await noError(c).finally(() => clearInterval(ticks));
  });

  twins("another test's call to a mock", { fails: FOUND_ONE }, async (isBroken) => {
    const [shop, billing] = [startService("shop"), startService("billing", { delayMs: 600, intervalMs: 100 })];
    billing.meter.createCounter("starts").add(1);
    await t.odd.metrics.find();
    const call = (c, address) =>
      shop.start(shop.serve(c), "POST", { kind: "client", attributes: { "server.address": address } }).end();
    await using other = await t.odd.capture();
    call(other, "mock");
    await noError(other);
    await using c = await t.odd.capture();
    billing.serve(call(c, "billing"), isBroken);
    await noError(c);
  });

  test("an export that had to be sent again", async () => {
    const shop = startService("shop");
    await t.odd.faults.add({ action: "throttle", retryAfterMs: 2000 });
    await warmUp(t.odd, shop);
    await using c = await t.odd.capture();
    shop.serve(c);
    await noError(c, { timeoutMs: 1500 });
    expect(warnings).toEqual([]);
  });
});
