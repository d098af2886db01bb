import { connectHarness } from "odd-harness";
import "odd-harness/jest";
import { envelope } from "../support/appinsights";
import { from, randomId, spanIn } from "../support/captures";
import { sleep, useHarness } from "../support/harness";
import { get, post } from "../support/http";
import { anyValue, attrs, logs, metrics, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { serve } from "../support/process";
import { failureOf, useWarnings, verdict } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const now = { timeoutMs: 0 };
const FAILED = { status: { code: 2 } };
const thrown = (type: string, message: string) => attrs({ "exception.type": type, "exception.message": message });

describe("toHaveError", () => {
  test("a failure gives each reason and operation, with the deepest span first", async () => {
    const route = attrs({ "http.route": "/orders", "http.response.status_code": 500 });
    await send(
      t.odd,
      logs({ severityText: "Error", body: anyValue("Order failed"), attributes: thrown("Oops", "no") }),
    );
    await send(
      t.odd,
      traces(
        span("POST /orders", { ...FAILED, attributes: route }),
        span("job", {
          spanId: spanId(2),
          parentSpanId: spanId(1),
          events: [{ name: "exception", attributes: thrown("Error", "retry") }],
        }),
        span("main", {
          ...{ spanId: spanId(3), parentSpanId: spanId(2), status: { code: 2, message: "no such table: stok" } },
          attributes: attrs({ "db.statement": "SELECT * FROM stok" }),
        }),
      ),
    );
    expect(await failureOf(expect(t.odd).not.toHaveError({}, now))).toMatchInlineSnapshot(`
     "Expected no record matching error, but found 4:
       span "main" from shop, trace 5b8efff7…: status is error
         status message: "no such table: stok"
         db.statement: "SELECT * FROM stok"
       span "job" from shop, trace 5b8efff7…: event[0].name is "exception"
         exception: "Error: retry"
       span "POST /orders" from shop, trace 5b8efff7…: status is error
         http.response.status_code: 500
         http.route: "/orders"
       log "Order failed" from shop: severity is error
         exception: "Oops: no""
    `);
  });

  test("warnings, metrics and healthy spans are no errors", async () => {
    await send(t.odd, traces(span("ok", { status: { code: 1 } })));
    await send(t.odd, logs({ severityNumber: 16 }));
    await send(t.odd, metrics({ name: "error", gauge: {} }));
    await expect(t.odd).not.toHaveError(undefined, now);
    expect(warnings).toEqual([]);
    expect(await verdict(t.odd, "all?error&at_most=0&wait_ms=0")).toMatchObject({ holds: true, warnings: [] });
  });

  test("a filter narrows it, and never leaves a signal out in silence", async () => {
    await send(t.odd, traces(span("charge", FAILED)));
    await send(t.odd, from("worker", logs({ severityNumber: 17, body: anyValue("timeout") })));
    for (const filter of [{ service: "worker" }, "service=shop", { name: "charge" }, "body~time"])
      await expect(t.odd).toHaveError(filter, { count: 1, ...now });
    await expect(t.odd).not.toHaveError({ name: "other" }, now);
    expect(await failureOf(expect(t.odd).not.toHaveError({ not: { name: "charge" } }, now))).toContain(
      "filter.not.name",
    );
    expect(await failureOf(expect(t.odd).not.toHaveError("nmae=charge", now))).toContain("no such field");
  });

  test.each([
    ["ExceptionData", { exceptions: [{ typeName: "Declined" }] }],
    ["RequestData", { name: "GET /", success: false }],
    ["MessageData", { message: "failed", severityLevel: "Error" }],
  ])("it sees Application Insights' %s", async (type, data) => {
    await post(`${t.odd.url}/v2.1/track`, envelope("RequestData", { name: "GET /ok", success: true }));
    await expect(t.odd).not.toHaveError({}, now);
    await post(`${t.odd.url}/v2.1/track`, envelope(type, data));
    await expect(t.odd).toHaveError({}, { count: 1, ...now });
    await expect(t.odd).toHaveError("service=shop", { count: 1, ...now });
    expect(await failureOf(expect(t.odd).not.toHaveError({ service: "shop" }, now))).toContain("--appinsights-as-otlp");
  });

  test("in a capture it waits for a consumer, and needs something to have arrived", async () => {
    await using c = await t.odd.capture();
    expect(await failureOf(expect(c).not.toHaveError({}, now))).toContain("received nothing at all");
    const publish = spanIn(c, "publish", { kind: 4 });
    await send(t.odd, traces(publish));
    const failure = failureOf(expect(c).not.toHaveError());
    await sleep(400);
    await send(
      t.odd,
      traces(spanIn(c, "process", { kind: 5, parentSpanId: publish.spanId, events: [{ name: "exception" }] })),
    );
    expect(await failure).toContain('span "process"');
  });
});

test("exact keys warn where the sender dropped others", async () => {
  await send(t.odd, traces(span("chat", { attributes: attrs({ model: "m" }), droppedAttributesCount: 7 })));
  await expect(t.odd).toHaveSpan({ attributeKeys: ["model"] }, now);
  expect(warnings).toEqual([expect.stringContaining("dropped 7 attributes")]);
});

describe("a capture that has nothing", () => {
  const failuresIn = (c) =>
    Promise.all(
      [
        expect(c).toHaveSpan({ name: "POST /orders" }, { timeoutMs: 100 }),
        expect(c).toHaveTrace('name="POST /orders"', { timeoutMs: 100 }),
        expect(c).not.toHaveError({}, { timeoutMs: 100 }),
      ].map(failureOf),
    );

  test("names a slow exporter, and neither blames the headers nor offers allowEmpty", async () => {
    await send(t.odd, traces(spanIn({}, "warm-up", {}, 5000)));
    await using c = await t.odd.capture();
    for (const message of await failuresIn(c)) {
      expect(message).toMatch(/shop sends its spans up to 5(\.\d+)? s late.*Lower its OTEL_BSP_SCHEDULE_DELAY/);
      expect(message).not.toMatch(/headers|allowEmpty/);
    }
  });

  test("does not offer allowEmpty before any delay has been measured", async () => {
    await using c = await t.odd.capture();
    for (const message of await failuresIn(c)) {
      expect(message).toContain("holds its spans for 5 s");
      expect(message).not.toContain("allowEmpty");
    }
  });

  test("says where a proxy began a new trace, and suggests traced: false", async () => {
    await using c = await t.odd.capture();
    await sleep(2);
    const ingress = spanIn({ traceId: randomId(16) }, "ingress");
    await send(t.odd, from("proxy", traces(ingress)));
    await send(t.odd, traces(spanIn(ingress, "POST /orders", { parentSpanId: ingress.spanId })));
    for (const message of await failuresIn(c)) {
      expect(message).toMatch(/another trace, which begins at "ingress" from proxy.*traced: false/);
      expect(message).not.toMatch(/headers|allowEmpty/);
    }
  });

  test("offers allowEmpty where the application is prompt and sent nothing", async () => {
    await send(t.odd, traces(spanIn({}, "warm-up")));
    await using c = await t.odd.capture();
    expect((await failuresIn(c))[2]).toMatch(/headers.*allowEmpty/s);
  });
});

test("a failure links to its trace in the page, where the harness outlives the test", async () => {
  const server = await serve();
  try {
    const view = connectHarness(server.url).namespace("run 1");
    const link = `${server.url}/?namespace=run+1&selected=${TRACE_ID}`;
    for (const [one, isLinked] of [
      [view, true],
      [t.odd, false],
    ]) {
      await send(one, traces(span("charge", FAILED)));
      const assertions = [
        expect(one).not.toHaveError({}, now),
        expect(one).toHaveSpan({ name: "charge", status: "ok" }, now),
        expect(one).toHaveTrace("name=charge status=ok", now),
      ];
      for (const message of await Promise.all(assertions.map(failureOf)))
        expect(message.split("Open the trace: ")[1]).toBe(isLinked ? link : undefined);
    }
    expect((await get(link)).status).toBe(200);
  } finally {
    await server.stop();
  }
});
