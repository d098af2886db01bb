import { lte } from "odd-harness";
import { spanIn } from "../support/captures";
import { withHarness } from "../support/harness";
import { namesOf, send, traces } from "../support/otlp";
import "odd-harness/jest";
import { sleep, useHarness } from "../support/harness";
import { useServices } from "../support/sdk";
import { noError, twinsOf } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const startService = useServices(t);
const twins = twinsOf(warnings);

describe("a record that is nobody's", () => {
  twins("fails a leak check", { fails: /log "Signed in with \*\*\*" from shop/ }, async (isBroken) => {
    const shop = startService("shop");
    await using c = await t.odd.capture();
    await using other = await t.odd.capture();
    shop.serve(c);
    shop.log(isBroken ? undefined : other, "Signed in with hunter2");
    await expect(c).not.toLeak("hunter2");
  });

  twins(
    "and so does a metric, in a capture without metrics",
    { fails: /metric "logins" from shop/ },
    async (isBroken) => {
      const shop = startService("shop", { intervalMs: 60_000 });
      await using c = await t.odd.capture();
      shop.serve(c);
      shop.meter.createCounter("logins").add(1, { password: isBroken ? "hunter2" : "hidden" });
      await shop.flushMetrics();
      await expect(c).not.toLeak("hunter2");
    },
  );

  describe.each([
    ["an absence", (c) => noError(c)],
    ["an upper bound", (c) => expect(c).toHaveSpan({ name: "request" }, { count: lte(1) })],
    ["a pattern's absence", (c) => expect(c).not.toHaveTrace("status=error")],
  ])("is shown in a warning on %s", (_, assertion) => {
    twins(
      "unless it is another capture's",
      { warns: /in no capture's trace.*"request" from shop/s },
      async (isBroken) => {
        const shop = startService("shop");
        await using c = await t.odd.capture();
        const closed = await t.odd.capture();
        await closed.close();
        shop.serve(c);
        shop.serve(isBroken ? undefined : closed, true);
        await assertion(c);
      },
    );
  });

  test("is read though it has expired or been reset since", () =>
    withHarness({ cacheExpirationMs: 20, cacheCleanupIntervalMs: 10 }, async (own) => {
      const shop = startService("shop", {}, own);
      await using c = await own.capture();
      shop.serve(c);
      shop.log(undefined, "hunter2");
      await shop.flushLogs();
      await sleep(100);
      await own.reset();
      expect(await failureOf(expect(c).not.toLeak("hunter2"))).toContain("but found 1");
      await shop.stop();
    }));
});

describe("a link", () => {
  const publish = (shop, c) => shop.start(shop.serve(c), "publish", { kind: "producer" }).end();

  twins("is followed from a span under receive", { fails: /"charge" from worker/ }, async (isBroken) => {
    const [shop, worker] = [startService("shop"), startService("worker")];
    await using c = await t.odd.capture();
    const receive = worker.start(undefined, "receive, which never ends");
    const process = worker.start(receive, "process", { kind: "consumer", links: [publish(shop, c)] });
    worker.start(process, "charge").end(isBroken);
    await worker.flushSpans();
    process.end();
    await noError(c);
  });

  test("does not show two tests whose messages share a batch each other's errors, or logs", async () => {
    const [shop, worker] = [startService("shop"), startService("worker")];
    await using mine = await t.odd.capture();
    await using theirs = await t.odd.capture();
    const messages = [publish(shop, mine), publish(shop, theirs)];
    const batch = worker.start(undefined, "batch", { kind: "consumer", links: messages });
    for (const [i, message] of messages.entries()) {
      const process = worker.start(batch, `process ${i}`, { kind: "consumer", links: [message] });
      worker.log(worker.start(process, `charge ${i}`).end(i === 1), `charged ${i}`);
      process.end();
      await worker.flushSpans();
    }
    batch.end();
    await noError(mine);
    expect(await failureOf(noError(theirs))).toContain('"charge 1"');
    expect(namesOf(await mine.spans.findAll({ service: "worker" })).sort()).toEqual(["batch", "charge 0", "process 0"]);
    expect([(await mine.logs.findAll()).map(({ body }) => body), warnings]).toEqual([["charged 0"], []]);
  });

  test("brings its spans into trace() and outline(), and that outline holds as a pattern", async () => {
    const [shop, worker] = [startService("shop"), startService("worker")];
    await using c = await t.odd.capture();
    const links = [publish(shop, c)];
    const process = worker
      .start(worker.start(undefined, "receive").end(), "process", { kind: "consumer", links })
      .end();
    worker.log(worker.start(process, "charge").end(), "charged");
    const { root, spans, logs } = await c.trace();
    expect([namesOf(spans), root.children[0].children[0].name]).toEqual([
      ["request", "publish", "process", "charge"],
      "process",
    ]);
    expect([logs.length, spans[3].logs.length]).toEqual([1, 1]);
    const outline = await c.outline();
    expect(outline).toMatchInlineSnapshot(`
     "name=request service=shop kind=server
       name=publish kind=producer
         linked name=process service=worker kind=consumer
           name=charge"
    `);
    for (const pattern of [
      outline,
      await c.outline({ omit: { name: "publish" } }),
      await c.outline({ omit: { name: "process" } }),
    ])
      await expect(c).toHaveTrace(pattern);
    expect(await failureOf(expect(c).toHaveTrace("name=request\n  linked name=process", { timeoutMs: 0 }))).toContain(
      "does not link to",
    );
    await expect(c).not.toHaveTrace("name=publish\n  name=process");
    expect(await failureOf(expect(c).not.toHaveTrace(outline))).toContain("but found one");
  });

  test("from an edge that starts a new trace gives the capture its trace", async () => {
    const edge = startService("edge");
    await using c = await t.odd.capture();
    edge.start(edge.start(undefined, "GET /", { kind: "server", links: [c] }).end(), "render").end();
    expect([(await c.trace()).root.name, await c.outline()]).toEqual([
      "GET /",
      'name="GET /" service=edge kind=server\n  name=render',
    ]);
    await noError(c);
    expect(warnings).toEqual([]);
  });

  test("is followed along a chain of any length, in any order", async () => {
    await using c = await t.odd.capture();
    const chain = [spanIn(c, "first", { kind: 1 })];
    for (let i = 0; i < 6000; i++)
      chain.push(spanIn({}, "next", { kind: 1, links: [{ traceId: chain[i].traceId, spanId: chain[i].spanId }] }));
    await send(t.odd, traces(...chain.slice(2).reverse()));
    await send(t.odd, traces(chain[0], chain[1]));
    await expect(c).toHaveSpan({ name: "next" }, { count: 6000, timeoutMs: 20_000 });
  });
});

test("a span that was delivered twice counts once, but not another with its id", async () => {
  await using c = await t.odd.capture();
  const charge = spanIn(c, "charge");
  for (const copy of [charge, charge]) await send(t.odd, traces(copy));
  await expect(c).toHaveSpan({ name: "charge" }, { count: 1 });
  await using other = await t.odd.capture();
  const refund = spanIn(other, "refund");
  await send(t.odd, traces(refund, refund, { ...refund, status: { code: 2 } }));
  expect(await failureOf(noError(other))).toMatch(/but found 1.*1 span came more than once/s);
});
