import { once } from "node:events";
import { createServer, request } from "node:http";
import { get, post } from "../support/http";
import { anyValue, logs } from "../support/otlp";
import "odd-harness/jest";
import { sleep, useHarness } from "../support/harness";
import { useServices, warmUp } from "../support/sdk";
import { noError, twinsOf } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const startService = useServices(t);
const twins = twinsOf(warnings);
const briefly = { timeoutMs: 400 };
const FOUND_ONE = /but found 1/;
/** The timeout can fall in the moment when one of a growing trace's exports is coming in. */
const CAUGHT_ARRIVING = "an export of spans that began [\\d.]+ ms ago";

describe("what is certain to come is waited for:", () => {
  twins("an export that is still being read", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop", { logDelayMs: 1 });
    await using c = await t.odd.capture();
    shop.serve(c);
    await shop.flushSpans();
    const filler = Array.from({ length: 25_000 }, (_, i) => [`key.${i}`, "x".repeat(100)]);
    shop.log(c, isBroken ? "hunter2" : "fine", { attributes: { filler: Object.fromEntries(filler) } });
    // The export of 2.8 MiB is held at the door for as long as a slow machine would take to read it.
    await t.odd.faults.add({ signal: "logs", action: "delay", ms: 600 });
    void shop.flushLogs();
    while ((await t.odd.faults.list()).length > 0) await sleep(5);
    await expect(c).not.toLeak("hunter2");
  });

  twins("an export that was told to retry before the capture began", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop");
    await t.odd.faults.add({ signal: "logs", action: "throttle", retryAfterMs: 1000 });
    shop.log(undefined, "of an earlier test");
    while ((await t.odd.faults.list()).length > 0) await sleep(5);
    await using c = await t.odd.capture();
    shop.log(shop.serve(c), isBroken ? "hunter2" : "fine");
    await expect(c).not.toLeak("hunter2");
  });

  twins("an export that is told to retry during it", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop");
    await using c = await t.odd.capture();
    await t.odd.faults.add({ signal: "traces", action: "throttle", retryAfterMs: 1000 });
    shop.serve(c, isBroken);
    await noError(c);
  });

  twins("a streamed response to t.fetch", { fails: FOUND_ONE }, async (isBroken) => {
    // The margin on a measured delay grows with it, and must cover a stall of this process on a busy machine.
    const shop = startService("shop", { delayMs: 400 });
    await using app = await listen(async ({ headers, url }, response) => {
      const span = shop.start(headers.traceparent, "request", { kind: "server" });
      response.write("begun");
      if (url === "/stream") await sleep(900);
      response.end(" and ended");
      span.end(isBroken && url === "/stream");
    });
    await using c = await t.odd.capture();
    await c.fetch(app.url);
    const response = await c.fetch(`${app.url}/stream`);
    await noError(c);
    expect([response.url, await response.text()]).toEqual([`${app.url}/stream`, "begun and ended"]);
  });

  twins(
    "a trace that is still growing",
    { fails: new RegExp(`still arriving|${CAUGHT_ARRIVING}`) },
    async (isBroken) => {
      const shop = startService("shop", { delayMs: 100 });
      await using c = await t.odd.capture();
      const root = shop.serve(c);
      let beats = 0;
      const timer = setInterval(() => (isBroken || beats++ < 10) && shop.start(root, "beat").end(), 10);
      await noError(c, { timeoutMs: isBroken ? 1000 : 4000 }).finally(() => clearInterval(timer));
    },
  );

  twins(
    "a span's parent",
    { fails: /"request" from billing.*lacks its parent.*AddHttpClientInstrumentation.*`ignore`/s },
    async (isBroken) => {
      const [shop, billing] = [startService("shop"), startService("billing")];
      await using c = await t.odd.capture();
      const call = shop.start(shop.serve(c), "POST", { kind: "client" });
      billing.serve(call);
      if (!isBroken) setTimeout(call.end, 300);
      await noError(c, isBroken ? briefly : {});
    },
  );
});

describe("running out of time does not empty the list:", () => {
  const codesOf = async (c, question = "spans/expect?status=error&at_most=0&wait_ms=400") => {
    const { json } = await get(`${t.odd.url}/query/v1/${question}&capture=${c.id}`);
    return [json.holds, json.basis, ...json.doubts.map(({ code }) => code)];
  };

  test("an upload that stalls, which outside a capture is warned of", async () => {
    await using c = await t.odd.capture();
    startService("shop").serve(c);
    await c.spans.find();
    const upload = request(`${t.odd.url}/v1/traces`, {
      method: "POST",
      headers: { "content-type": "application/json" },
    });
    upload.on("error", () => {}).write("{");
    await sleep(100);
    expect(await codesOf(c)).toEqual([false, "estimated", "export-in-progress"]);
    await noError(t.odd, { timeoutMs: 0 });
    expect(warnings).toEqual([expect.stringContaining("still being received")]);
    await once(upload.end("}"), "response");
    expect(await codesOf(c, "spans/expect?status=error&at_most=0")).toEqual([true, "estimated"]);
  });

  test("a large export that is on the reader thread is waited for outside a capture too", async () => {
    const records = [...Array(120_000).fill({ body: anyValue("fine") }), { body: anyValue("hunter2") }];
    const upload = request(`${t.odd.url}/v1/logs`, { method: "POST", headers: { "content-type": "application/json" } });
    await once(
      upload
        .on("response", (response) => response.resume())
        .end(JSON.stringify({ resourceLogs: [{ scopeLogs: [{ logRecords: records }] }] })),
      "finish",
    );
    expect(await failureOf(expect(t.odd).not.toLeak("hunter2", { timeoutMs: 0, allowEmpty: true }))).toMatch(FOUND_ONE);
  });

  test("a retry that has not come", async () => {
    await t.odd.faults.add({ action: "throttle", retryAfterMs: 5000 });
    await post(`${t.odd.url}/v1/logs`, logs({}));
    await using c = await t.odd.capture();
    startService("shop").serve(c);
    await c.spans.find();
    expect(await codesOf(c, "all/expect?leak=hunter2&at_most=0&wait_ms=400")).toEqual([
      false,
      "estimated",
      "retry-pending",
    ]);
    expect(await codesOf(c, "spans/expect?status=error&at_most=0")).toEqual([true, "estimated"]);
  });

  test("a response that does not end, unless it is an event stream or is cancelled", async () => {
    const shop = startService("shop");
    await using app = await listen(({ headers, url }, response) => {
      shop.serve(headers.traceparent);
      response.writeHead(200, { "content-type": url === "/events" ? "text/event-stream" : "text/plain" }).write("…");
    });
    await using c = await t.odd.capture();
    await c.fetch(`${app.url}/events`);
    await noError(c);
    const response = await c.fetch(`${app.url}/endless?token=hunter2`);
    expect(await failureOf(noError(c, briefly))).toContain(`the response to "GET ${app.url}/endless" has not ended`);
    await response.body.cancel();
    await noError(c);
  });

  test("a growing trace is not complete, findAll warns of it, and ignore excuses it", async () => {
    const shop = startService("shop", { delayMs: 100 });
    await using c = await t.odd.capture();
    await using excused = await t.odd.capture({ ignore: { name: "beat" } });
    const roots = [shop.serve(c), shop.serve(excused)];
    const timer = setInterval(() => roots.forEach((root) => shop.start(root, "beat").end()), 10);
    try {
      for (const asking of [c.trace({ timeoutMs: 1000 }), c.outline({ timeoutMs: 1000 })].map(failureOf))
        expect(await asking).toMatch(new RegExp(`was not complete.*still arriving|${CAUGHT_ARRIVING}`));
      await noError(excused);
      expect(warnings).toEqual([]);
      expect((await c.spans.findAll({}, { timeoutMs: 500 })).length).toBeGreaterThan(1);
      expect(warnings).toEqual([
        expect.stringMatching(`The list may be incomplete: (more of the trace|${CAUGHT_ARRIVING})`),
      ]);
    } finally {
      clearInterval(timer);
    }
  });

  test("ignore excuses a missing parent, and the span still counts", async () => {
    const billing = startService("billing");
    await using c = await t.odd.capture({ ignore: "service=billing kind=server" });
    billing.serve(billing.start(billing.start(c, "root").end(), "never exported"));
    await expect(c).toHaveSpan({ kind: "server" }, { count: 1 });
    expect([(await c.trace()).spans.length, warnings]).toEqual([2, []]);
  });
});

describe("what is likely to come:", () => {
  const QUEUE = { kind: "producer", attributes: { "messaging.destination.name": "receipts" } };
  const CALL = { kind: "client", attributes: { "server.address": "billing", "http.response.status_code": 200 } };

  twins("a consumer under its producer, which has another child", { fails: FOUND_ONE }, async (isBroken) => {
    const [shop, worker] = [startService("shop"), startService("worker")];
    await using c = await t.odd.capture();
    const producer = shop.start(shop.serve(c), "add", QUEUE).end();
    shop.start(producer, "evalsha", { kind: "client", attributes: { "db.system.name": "redis" } }).end();
    setTimeout(
      () => worker.log(worker.start(producer, "process", { kind: "consumer" }).end(), isBroken ? "hunter2" : "sent"),
      300,
    );
    await expect(c).not.toLeak("hunter2");
  });

  twins("a consumer that links to it, after a span that only receives", { fails: FOUND_ONE }, async (isBroken) => {
    const [shop, worker] = [startService("shop"), startService("worker")];
    await using c = await t.odd.capture();
    const links = [shop.start(shop.serve(c), "add", QUEUE).end()];
    const attributes = { "messaging.operation.type": "receive" };
    const receive = worker.start(undefined, "receive", { kind: "consumer", links, attributes }).end();
    setTimeout(() => worker.start(receive, "process", { kind: "consumer", links }).end(isBroken), 400);
    await noError(c);
  });

  twins("a consumer, in an untraced capture", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop");
    await using c = await t.odd.capture({ traced: false });
    const producer = shop.start(undefined, "add", QUEUE).end();
    setTimeout(() => shop.start(producer, "process", { kind: "consumer" }).end(isBroken), 400);
    await noError(c);
  });

  twins("a counter that the consumer moves", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop", { intervalMs: 100 });
    shop.meter.createCounter("starts").add(1);
    await using c = await t.odd.capture({ metrics: true });
    const producer = shop.start(shop.serve(c), "add", QUEUE).end();
    setTimeout(() => {
      shop.meter.createCounter("failures").add(Number(isBroken));
      shop.start(producer, "process", { kind: "consumer" }).end();
    }, 500);
    await expect(c).not.toHaveMetric({ name: "failures" });
  });

  twins("a callee that has answered before, and is busy for 600 ms", { fails: FOUND_ONE }, async (isBroken) => {
    const [shop, billing] = [startService("shop"), startService("billing")];
    billing.serve(shop.start(undefined, "POST", CALL).end());
    await t.odd.spans.findAll({}, { count: 2 });
    await using c = await t.odd.capture();
    billing.beBusyFor(600);
    billing.serve(shop.start(shop.serve(c), "POST", CALL).end(), isBroken);
    await noError(c);
  });

  twins(
    "a callee that never sends its span is warned of",
    { warns: /no server span has come.*"billing"/ },
    async (isBroken) => {
      const [shop, billing] = [startService("shop"), startService("billing")];
      await warmUp(t.odd, billing, { "server.address": "billing" });
      await using c = await t.odd.capture();
      const root = shop.serve(c);
      const call = shop.start(root, "POST", CALL).end();
      if (!isBroken) billing.serve(call);
      shop.start(root, "refused", { kind: "client", attributes: { "server.address": "billing" } }).end(true);
      await expect(c).not.toHaveSpan({ name: "retry" }, { timeoutMs: isBroken ? 500 : 4000 });
    },
  );

  describe("a message that nobody takes", () => {
    const publish = async (shop, options = {}) => {
      const c = await t.odd.capture(options);
      shop.start(shop.serve(c), "add", QUEUE).end();
      await c.spans.find({ name: "add" });
      return c;
    };
    const verdictIn = async (c, waitMs: number) =>
      (await get(`${t.odd.url}/query/v1/spans/expect?status=error&at_most=0&wait_ms=${waitMs}&capture=${c.id}`)).json;
    const WARNED = {
      holds: true,
      doubts: [{ code: "no-consumer" }],
      warnings: [expect.stringContaining('"add" from shop')],
    };

    // A verdict that waited for this timeout would outlast the test's own.
    test("is waited for once, and not at all after three captures have waited in vain", async () => {
      const shop = startService("shop");
      for (let i = 0; i < 3; i++) {
        await using c = await publish(shop);
        expect(await verdictIn(c, 300)).toMatchObject(WARNED);
        if (i === 0) await noError(c, { timeoutMs: 300 });
      }
      await using c = await publish(shop);
      expect(await verdictIn(c, 60_000)).toMatchObject(WARNED);
    });

    test("is waited for as long as the timeout that was given", async () => {
      const shop = startService("shop");
      await using c = await t.odd.capture();
      const producer = shop.start(shop.serve(c), "add", QUEUE).end();
      setTimeout(() => shop.start(producer, "process", { kind: "consumer" }).end(true), 2600);
      expect(await failureOf(noError(c, { timeoutMs: 10_000 }))).toMatch(FOUND_ONE);
    });

    test("fails with failOnDoubt, and is excused by ignore", async () => {
      const shop = startService("shop");
      await using strict = await publish(shop, { failOnDoubt: true });
      expect(await failureOf(noError(strict, briefly))).toMatch(/no consumer span.*failOnDoubt is set/s);
      expect(await failureOf(strict.spans.findAll({}, briefly))).toContain("no consumer span");
      await using excused = await publish(shop, {
        failOnDoubt: true,
        ignore: { kind: "producer", parent: { root: true } },
      });
      await noError(excused, { timeoutMs: 60_000 });
    });
  });
});

describe("work of which there is no evidence yet", () => {
  twins("is caught by watchMs", { fails: FOUND_ONE }, async (isBroken) => {
    const shop = startService("shop");
    await using c = await t.odd.capture();
    const root = shop.serve(c);
    setTimeout(() => shop.start(root, "timer").end(isBroken), 500);
    await noError(c, { watchMs: 900, timeoutMs: 700 });
  });

  test("or by quietMs, in a capture's trace", async () => {
    const shop = startService("shop");
    await using c = await t.odd.capture();
    const root = shop.serve(c);
    setTimeout(() => shop.start(root, "timer").end(), 400);
    expect((await c.trace({ quietMs: 900 })).spans).toHaveLength(2);
  });
});

describe("verdicts between two calls of t.fetch", () => {
  const withShop = async (story) => {
    const shop = startService("shop", { delayMs: 300 });
    await using app = await listen(({ headers, url }, response) => {
      shop.serve(headers.traceparent, url === "/broken");
      response.end();
    });
    await using c = await t.odd.capture();
    await c.fetch(app.url);
    await noError(c);
    await story(c, app.url, shop);
  };

  test("share one wait", () =>
    withShop(async (c, _, shop) => {
      // Only a verdict that did not wait again can miss this, which started after it was asked for.
      setTimeout(() => shop.serve(undefined, true) && shop.flushSpans(), 200);
      await noError(c);
      expect(warnings).toEqual([]);
    }));

  test("wait again after the next", () =>
    withShop(async (c, url) => {
      await c.fetch(`${url}/broken`);
      expect(await failureOf(noError(c))).toMatch(FOUND_ONE);
    }));

  test("do not share one if the test has taken the headers", () =>
    withShop(async (c, url) => {
      await fetch(`${url}/broken`, { headers: c.headers });
      expect(await failureOf(noError(c))).toMatch(FOUND_ONE);
    }));
});

async function listen(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    [Symbol.asyncDispose]: async () => server.close().closeAllConnections(),
  };
}
