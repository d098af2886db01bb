import { contains, lte } from "odd-harness";
import "odd-harness/jest";
import { from, nanos, randomId, spanIn } from "../support/captures";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { sleep, until, untilWaiting, useHarness, withHarness } from "../support/harness";
import { call, get, post } from "../support/http";
import { anyValue, attrs, logs, metrics, namesOf, send, SNAPSHOT, traces } from "../support/otlp";
import { launch, ODD, odd } from "../support/process";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const briefly = { timeoutMs: 300 };
const failed = { status: { code: 2 } };

describe("a traced capture", () => {
  test("sees the spans and logs of its own trace, and no other test's", async () => {
    await using mine = await t.odd.capture();
    await using theirs = await t.odd.capture();
    expect(mine.headers).toEqual({ traceparent: expect.stringMatching(`^00-${mine.traceId}-[0-9a-f]{16}-01$`) });
    await send(
      t.odd,
      traces(spanIn(theirs, "theirs", failed), spanIn(mine, "first"), spanIn({}, "nobody's"), spanIn(mine, "second")),
    );
    await send(t.odd, logs({ body: anyValue("in"), traceId: mine.traceId }, { body: anyValue("out") }));
    expect(namesOf(await mine.spans.findAll({ root: true }))).toEqual(["first", "second"]);
    expect(await mine.logs.findAll()).toMatchObject([{ body: "in" }]);
    await expect(mine).not.toHaveSpan({ status: "error" });
    await failureOf(expect(theirs).not.toHaveSpan({ root: true, status: "error" }));
    expect(namesOf((await mine.trace()).spans).sort()).toEqual(["first", "second"]);
  });

  test("follows links from the spans of other traces, in whatever order those arrive", async () => {
    await using c = await t.odd.capture();
    const publish = spanIn(c, "publish");
    const consume = spanIn({}, "consume", { links: [{ traceId: c.traceId, spanId: publish.spanId }] });
    const forward = spanIn(consume, "forward", { parentSpanId: consume.spanId });
    const mail = spanIn({}, "mail", { links: [{ traceId: consume.traceId, spanId: forward.spanId }] });
    const bystander = spanIn({}, "no root", { parentSpanId: randomId(8), links: consume.links });
    await send(t.odd, logs({ body: anyValue("early"), traceId: consume.traceId }));
    for (const sent of [forward, mail, bystander, consume, publish]) await send(t.odd, traces(sent));
    expect(namesOf(await c.spans.findAll()).sort()).toEqual(["consume", "forward", "mail", "no root", "publish"]);
    await expect(c).toHaveLog({ body: "early" }, { count: 1 });
    await expect(c).toHaveSpan({ name: "forward", parent: { name: "consume" } });
  });

  test("refuses a question about what it cannot see", async () => {
    await using c = await t.odd.capture();
    for (const asking of [expect(c).not.toHaveMetric({}), c.metrics.findAll(), c.metrics.value({ name: "m" })].map(
      failureOf,
    ))
      expect(await asking).toContain("Open it with metrics: true");
  });
});

test("an untraced capture goes by each record's own time, and a miss counts what was left out", async () => {
  await using c = await t.odd.capture({ traced: false });
  expect([c.traceId, c.headers]).toEqual([undefined, {}]);
  await send(t.odd, traces(spanIn({}, "earlier test", {}, 2000), spanIn({}, "job")));
  await send(
    t.odd,
    logs({ body: anyValue("now"), observedTimeUnixNano: nanos(Date.now()) }, { body: anyValue("timeless") }),
  );
  expect(namesOf(await c.spans.findAll())).toEqual(["job"]);
  expect(await c.logs.findAll()).toHaveLength(2);
  expect(await failureOf(c.spans.find({ name: "earlier test" }, { timeoutMs: 0 }))).toContain(
    "1 span came late, and was left out",
  );
});

test("an untraced capture sees a record that ended in the very millisecond in which it began", async () => {
  // One millisecond in eight has nanoseconds that round down in a double, so many are tried.
  for (let round = 0; round < 64; round++) {
    await using c = await t.odd.capture({ traced: false });
    const [{ openedAt }] = (await get(`${t.odd.url}/control/v1/captures?last=1`)).json.items;
    const ending = (name, ms) => spanIn({}, name, { startTimeUnixNano: nanos(ms - 1), endTimeUnixNano: nanos(ms) });
    await send(t.odd, traces(ending("before", Date.parse(openedAt) - 1), ending("at once", Date.parse(openedAt))));
    const { json } = await get(`${t.odd.url}/query/v1/spans?take=all&format=plain&capture=${c.id}`);
    expect(namesOf(json.items)).toEqual(["at once"]);
  }
});

describe("asking within one", () => {
  test("works by parameter, header and gRPC metadata, until it is closed", async () => {
    const { json: c } = await post(`${t.odd.url}/control/v1/captures`, "");
    await send(t.odd, traces(spanIn(c, "mine"), spanIn({}, "other")));
    const client = grpcClient(t.odd.url, SPAN_QUERIES);
    client.metadata.set("x-odd-capture", c.id);
    expect((await client.unary("Query", SNAPSHOT)).spans).toHaveLength(1);
    expect((await get(`${t.odd.url}/query/v1/spans?take=all&capture=${c.id}`)).json.count).toBe(1);
    expect((await post(`${t.root.url}/query/v1/spans/expect`, {}, { "x-odd-capture": c.id })).json.count).toBe(1);
    expect((await call("DELETE", `${t.odd.url}/query/v1/all`, undefined, { "x-odd-capture": c.id })).status).toBe(400);
    const waiting = get(`${t.odd.url}/query/v1/spans/expect?name=never&wait_ms=20000&capture=${c.id}`);
    await untilWaiting(t.odd, 1);
    expect((await call("DELETE", `${t.odd.url}/control/v1/captures/${c.id}`)).status).toBe(204);
    expect((await waiting).status).toBe(404);
    for (const id of [c.id, "", "undefined"])
      expect((await get(`${t.odd.url}/query/v1/spans?capture=${id}`)).status).toBe(404);
    await expect(client.unary("Query", SNAPSHOT).finally(client.close)).rejects.toMatchObject({ code: 5 });
  });

  test("works from a shell", async () => {
    const script = `odd() { "${process.execPath}" "${ODD}" "$@"; }; echo "$TRACEPARENT"; odd expect spans name=mine && odd query spans --json | wc -l && odd trace --outline | odd expect trace - && odd dump | wc -l`;
    await send(t.odd, traces(spanIn({}, "other")));
    const { output, done } = launch(process.execPath, [ODD, "capture", "--url", t.odd.url, "--", "sh", "-c", script]);
    await until(() => output.stdout.includes("\n"));
    const traceparent = output.stdout.trim();
    await send(t.odd, traces(spanIn({ traceId: traceparent.split("-")[1], headers: { traceparent } }, "mine")));
    expect(await done).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Found a span.*\n *1\nFound a trace.*\n *1\n$/),
    });
    expect((await t.odd.stats()).captures).toBe(0);
    expect(await odd(["query", "spans", "--url", t.odd.url], { env: { ODD_CAPTURE: "gone" } })).toMatchObject({
      code: 2,
    });
  });
});

describe("what it holds", () => {
  test("outlives expiry and resets, counts towards the limit, and is given back when it lapses", () =>
    withHarness({ cacheExpirationMs: 50, cacheCleanupIntervalMs: 20, cacheMaxBytes: 30_000 }, async (own) => {
      const { json: c } = await post(`${own.url}/control/v1/captures`, { idleMs: 1500 });
      const large = (context) => traces(spanIn(context, "x".repeat(20_000)));
      await send(own, large(c));
      await until(async () => (await own.stats()).spans === 0);
      await own.reset();
      expect((await get(`${own.url}/query/v1/spans?capture=${c.id}`)).json.count).toBe(1);
      expect(await post(`${own.url}/v1/traces`, large({}))).toMatchObject({
        status: 503,
        text: expect.stringContaining("Open captures hold"),
      });
      await until(async () => (await own.stats()).captures === 0);
      expect((await own.stats()).capturedBytes).toBe(0);
      await send(own, large({}));
    }));

  test("at most 10,000 are open", () =>
    withHarness({}, async (own) => {
      const open = async () => (await post(`${own.url}/control/v1/captures`, {})).status;
      await Promise.all(
        Array.from({ length: 8 }, async () => {
          for (let i = 0; i < 1250; i++) await open();
        }),
      );
      expect([(await own.stats()).captures, await open()]).toEqual([10_000, 429]);
    }));
});

describe("settling", () => {
  test("absence waits for a service that is known to be 2 s late, and fails on its error", async () => {
    await send(t.odd, from("billing", traces(spanIn({}, "warm-up", {}, 2000))));
    await using c = await t.odd.capture();
    const root = spanIn(c, "checkout");
    await send(t.odd, traces(root));
    const judging = failureOf(expect(c).not.toHaveSpan({ status: "error" }));
    await sleep(1900);
    await send(t.odd, from("billing", traces(spanIn(c, "charge", { parentSpanId: root.spanId, ...failed }, 1900))));
    expect(await judging).toContain('"charge" from billing');
  });

  test("it waits for the first span of a running service, where a call has no answer", async () => {
    await send(t.odd, from("billing", metrics({ name: "up", gauge: {} })));
    await using c = await t.odd.capture();
    const root = spanIn(c, "POST", { kind: 3 });
    await send(t.odd, traces(root));
    const judging = failureOf(expect(c).not.toHaveSpan({ status: "error" }));
    await sleep(600);
    await send(t.odd, from("billing", traces(spanIn(c, "charge", { parentSpanId: root.spanId, ...failed }, 600))));
    expect(await judging).toContain('"charge" from billing');
  });

  test("Serilog's first, eager export does not make it count as quick", async () => {
    await using c = await t.odd.capture();
    const request = logs({ traceId: c.traceId, timeUnixNano: nanos(Date.now()) });
    request.resourceLogs[0].resource = { attributes: attrs({ "telemetry.sdk.name": "serilog" }) };
    await send(t.odd, request);
    expect(await failureOf(expect(c).not.toLeak("hunter2", briefly))).toContain("BufferingTimeLimit");
  });

  test("an exporter that is slower than the timeout fails it, by name", async () => {
    await send(t.odd, from("billing", traces(spanIn({}, "warm-up", {}, 5000))));
    await using c = await t.odd.capture();
    await send(t.odd, traces(spanIn(c, "checkout")));
    expect(await failureOf(expect(c).not.toHaveSpan({ status: "error" }, briefly))).toMatch(
      /billing sends its spans up to 5.* s late.*OTEL_BSP_SCHEDULE_DELAY/,
    );
  });

  test("a foreign clock is no lag, and a settled capture does not use up its timeout", async () => {
    await send(t.odd, from("past", traces(spanIn({}, "old", {}, 3_600_000))));
    await send(t.odd, from("future", traces(spanIn({}, "new", {}, -30_000))));
    await using c = await t.odd.capture();
    await send(t.odd, traces(spanIn(c, "checkout")));
    await expect(c).not.toHaveSpan({ status: "error" }, { timeoutMs: 600_000 });
  });

  test("a later verdict still waits for a second request", async () => {
    await send(t.odd, traces(spanIn({}, "warm-up", {}, 500)));
    await using c = await t.odd.capture();
    await send(t.odd, traces(spanIn(c, "first")));
    await expect(c).not.toHaveSpan({ status: "error" });
    const judging = failureOf(expect(c).not.toHaveSpan({ status: "error" }));
    await untilWaiting(t.odd, 1);
    await send(t.odd, traces(spanIn(c, "second", failed)));
    expect(await judging).toContain('"second"');
  });

  test("a trace that lacks a span proves no absence, and no lack of a relative", async () => {
    await using c = await t.odd.capture();
    await send(t.odd, traces(spanIn(c, "orphan", { parentSpanId: randomId(8) })));
    expect(await failureOf(expect(c).not.toHaveSpan({ status: "error" }, briefly))).toMatch(
      /"orphan".*lacks its parent/,
    );
    expect(await failureOf(expect(c).toHaveSpan({ not: { child: { name: "x" } } }, briefly))).toContain(
      "lacks its parent",
    );
  });
});

describe("in a capture, doubt", () => {
  const busy = async () => {
    const c = await t.odd.capture();
    await send(t.odd, traces(spanIn(c, "checkout")));
    return c;
  };
  const absence = (c, filter: unknown = { status: "error" }) => expect(c).not.toHaveSpan(filter, briefly);

  test("fails it if nothing came, whatever came for others", async () => {
    await busy();
    await using c = await t.odd.capture();
    expect(await failureOf(absence(c))).toContain("this capture has received nothing at all");
    await expect(c).not.toHaveSpan({}, { allowEmpty: true });
    await send(t.odd, logs({ traceId: c.traceId }));
    expect(await failureOf(absence(c))).toContain("no span of this capture's trace");
  });

  test("fails it on a rejection, through a reset, but not on one from before it began", async () => {
    await using spoilt = await busy();
    await post(`${t.odd.url}/v1/traces`, "{");
    await using later = await busy();
    await absence(later);
    await t.odd.reset();
    expect(await failureOf(expect(spoilt).toHaveSpan({}, { count: lte(2) }))).toContain("refused an export");
    expect(await failureOf(spoilt.trace())).toContain("refused an export");
  });

  test("fails it on another signal's route", async () => {
    await using c = await busy();
    await post(`${t.odd.url}/v1/logs`, traces(spanIn(c, "lost")));
    expect(await failureOf(absence(c))).toContain("Send them to /v1/traces");
  });

  test("fails absence, but not a count, on a retry", async () => {
    await using c = await busy();
    await t.odd.faults.add({ action: "throttle" });
    await post(`${t.odd.url}/v1/traces`, traces(spanIn(c, "later")));
    await expect(c).toHaveSpan({}, { count: 1 });
    expect(await failureOf(absence(c))).toContain("Throttled");
  });

  test("fails it where elsewhere it only warns", async () => {
    await using c = await busy();
    expect(await failureOf(expect(c).not.toHaveLog({}, briefly))).toContain("never received any logs");
    expect(await failureOf(absence(c, { traceId: "ab".repeat(16) }))).toContain("no span of trace abab");
    for (const filter of [undefined, "", [], { name: contains("") }])
      expect(await failureOf(expect(c).toHaveSpan(filter))).toContain("tests less than it seems to");
    expect(warnings).toEqual([]);
  });

  test("does not come from expiry", () =>
    withHarness({ cacheExpirationMs: 20 }, async (own) => {
      await using c = await own.capture();
      await send(own, traces(spanIn(c, "checkout")));
      await sleep(50);
      await absence(c);
      expect([(await c.trace()).root.name, warnings]).toEqual(["checkout", []]);
    }));
});

test("a context of one's own has a whole trace, in which a span delivered twice stands once", async () => {
  const root = spanIn({}, "served", { parentSpanId: randomId(8) });
  await send(t.odd, traces(root, root));
  const { spans } = await t.odd.trace(root.traceId, { parentSpanId: root.parentSpanId, quietMs: 10 });
  expect([namesOf(spans), warnings]).toEqual([["served"], [expect.stringContaining("more than once")]]);
  expect(await t.odd.spans.findAll()).toHaveLength(2);
  expect(
    await odd(["trace", root.traceId, "--parent", root.parentSpanId, "--outline", "--url", t.odd.url]),
  ).toMatchObject({ code: 0, stdout: "name=served service=shop\n" });
});
