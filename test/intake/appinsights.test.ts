import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { fromBinary } from "@bufbuild/protobuf";
import "odd-harness/jest";
import { envelope, ITEM_KINDS } from "../support/appinsights";
import { untilWaiting, useHarness, withHarness } from "../support/harness";
import { call, get, post, rawGrpc } from "../support/http";
import { logs, send, span, TRACE_ID, traces } from "../support/otlp";
import { ODD, odd } from "../support/process";
import { failureOf, useWarnings, verdict } from "../support/verdicts";

const t = useHarness();
useWarnings();
const ITEMS = ITEM_KINDS.map(({ item }) => item);
const event = (name, more = {}, tags = {}) => envelope("EventData", { name, ...more }, tags);
const lines = (...items) => items.map((item) => (typeof item === "string" ? item : JSON.stringify(item))).join("\n");
const track = (body, headers = {}, { url } = t.odd) => post(`${url}/v2/track`, body, headers);
const events = async () => (await get(`${t.odd.url}/appinsights/events`)).json;
const names = async () => (await events()).map((one) => one.event.name);

describe("receiving", () => {
  const both = lines(event("a"), event("b"));
  test.each([
    ["an array", [event("a"), event("b")], {}],
    ["lines that are labelled as JSON", `${both}\r\n`, {}],
    ["pretty envelopes", lines(...["a", "b"].map((name) => JSON.stringify(event(name), null, 2))), {}],
    ["a beacon", both, { "content-type": "text/plain" }],
    ["gzip", gzipSync(both), { "content-type": "application/x-json-stream", "content-encoding": "gzip" }],
    ["raw deflate", deflateRawSync(both), { "content-encoding": "deflate" }],
    ["zlib deflate", deflateSync(both), { "content-encoding": "deflate" }],
    ["keys in any case", both.replaceAll("baseData", "BASEDATA").replaceAll("name", "Name"), {}],
  ])("%s", async (_, body, headers) => {
    const reply = await post(`${t.odd.url}//v2.1/track`, body, headers);
    expect([reply.status, reply.json]).toEqual([200, { itemsReceived: 2, itemsAccepted: 2, errors: [] }]);
    expect(await names()).toEqual(["a", "b"]);
  });

  test("nulls are absent, and other values become text with every digit", async () => {
    const item = event(
      "a",
      { properties: { none: null, n: "BIG", on: true, cart: { id: 7 } } },
      { "ai.application.ver": null },
    );
    await track(lines(item).replace('"BIG"', "12345678901234567890"));
    expect((await events())[0].event.properties).toEqual({ n: "12345678901234567890", on: "true", cart: '{"id":7}' });
  });

  test.each([
    ['{"data":', "Invalid JSON"],
    [7, "must be an object"],
    [{ name: "no data" }, "data.baseType: is missing"],
    [event("x", { measurements: { total: "much" } }), "data.baseData.measurements.total: must be a number"],
    [envelope("RequestData", { success: "yes" }), "success: must be true or false"],
    [event("x", { NAME: "y" }), "is given twice"],
  ])("a bad item costs only itself, and casts doubt on an absence: %j", async (bad, problem) => {
    const { status, json } = await track(lines(event("a"), bad, event("b")));
    const errors = [{ index: 1, statusCode: 400, message: expect.stringContaining(problem) }];
    expect([status, json]).toEqual([206, { itemsReceived: 3, itemsAccepted: 2, errors }]);
    expect(await names()).toEqual(["a", "b"]);
    expect((await verdict(t.odd, "appinsights/events?name=x&at_most=0&wait_ms=0")).message).toContain("proves nothing");
  });

  test("text that is not UTF-8 is not misread", async () => {
    const { json } = await track(Buffer.from(lines(event("café"), event("a")), "latin1"));
    expect([json.errors, await names()]).toMatchObject([
      [{ index: 0, message: expect.stringContaining("UTF-8") }],
      ["a"],
    ]);
  });

  test("what cannot be read at all is refused, and journalled, as is an unknown type", async () => {
    const replies = [await track(""), await track("[{},"), await track("x", { "content-encoding": "gzip" })];
    replies.push(
      await track("{}", { "content-type": "text/xml" }),
      await track(envelope("PageviewPerformanceData", {})),
    );
    expect(replies.map(({ status }) => status)).toEqual([400, 400, 400, 415, 200]);
    const journal = await t.odd.requests();
    expect(journal.map(({ signal }) => signal)).toEqual(Array(5).fill("appinsights"));
    expect(journal[4].warnings).toEqual([expect.stringContaining("PageviewPerformanceData")]);
  });

  test("a fault or a full cache lists every item to be retried, and stores none", async () => {
    const errors = [0, 1].map((index) => ({ index, statusCode: 503 }));
    await t.odd.faults.add({ signal: "appinsights", action: "unavailable", retryAfterMs: 2000 });
    expect(await track(both)).toMatchObject({
      status: 503,
      headers: { "retry-after": "2" },
      json: { itemsAccepted: 0, errors },
    });
    await t.odd.faults.add({ action: "partial" });
    expect([(await track(both)).status, await names()]).toEqual([206, ["a"]]);
    await withHarness({ cacheMaxBytes: 1900 }, async (small) => {
      await track(event("a"), {}, small);
      expect(await track(ITEMS.slice(0, 2), {}, small)).toMatchObject({ status: 503, json: { errors } });
      expect((await get(`${small.url}/appinsights`)).json).toMatchObject({ requests: 0, dependencies: 0 });
    });
  });

  test("the token, the size limit and CORS apply", () =>
    withHarness({ token: "secret", maxRequestBytes: 100 }, async (guarded) => {
      expect((await track(both, {}, guarded)).status).toBe(401);
      expect((await track(both, { authorization: "Bearer secret" }, guarded)).status).toBe(413);
      const origin = "http://localhost:3000";
      const { headers } = await call("OPTIONS", `${guarded.url}/v2/track`, undefined, { origin });
      expect(headers["access-control-allow-origin"]).toBe(origin);
    }));

  test.each(["v2", "v2/track", "appinsights", "appinsights/events", "Query/V1/x", "V1"])(
    "%s is still a namespace",
    async (name) => {
      const view = t.root.namespace(name);
      await send(view, traces(span("a")));
      await track(event("a"), {}, view);
      expect(await view.stats()).toMatchObject({ spans: 1, appInsights: { received: 1 }, namespaces: [name] });
    },
  );
});

describe("asking", () => {
  beforeEach(() => track(ITEMS));

  test("/appinsights counts, lists with defaults, and resets these alone", async () => {
    await send(t.odd, traces(span("a")));
    const ones = {
      requests: 1,
      dependencies: 1,
      exceptions: 1,
      traces: 1,
      events: 1,
      metrics: 1,
      pageViews: 1,
      availability: 1,
    };
    expect((await get(`${t.odd.url}/appinsights`)).json).toEqual(ones);
    expect((await get(`${t.odd.url}/appinsights/metrics`)).json).toMatchObject([
      {
        metric: { metricNamespace: "", min: 1, hasMin: true, stdDev: 0, hasStdDev: false },
        envelope: { context: { user: { id: "" } } },
      },
    ]);
    expect((await get(`${t.odd.url}/appinsights/traces`)).json[0].trace.severityLevel).toBe(3);
    expect((await call("DELETE", `${t.odd.url}/appinsights/reset`)).status).toBe(200);
    expect([await events(), (await t.odd.stats()).spans]).toEqual([[], 1]);
  });

  test.each(ITEM_KINDS)("$name are queried, streamed and reset over gRPC", async ({ name, service }) => {
    const rpc = (method) => rawGrpc(`${t.odd.url}/${service.typeName}/${method}`, Buffer.alloc(0));
    const { query, streamQuery } = service.method;
    const [flat] = fromBinary(query.output, (await rpc("Query")).body)[query.output.fields[0].localName];
    expect(flat[streamQuery.output.fields[0].localName].properties).toEqual({ tier: "gold" });
    expect(fromBinary(streamQuery.output, (await rpc("StreamQuery")).body)).toEqual(flat);
    await rpc("Reset");
    expect((await get(`${t.odd.url}/query/v1/${name}`)).json.count).toBe(0);
  });

  test.each([
    ["requests", "response_code=200&success&service=shop", "response_code=20"],
    ["dependencies", "data~^SELECT&type=SQL", "success"],
    ["exceptions", "exception_details.type_name=Declined", "severity_level<critical"],
    ["traces", "severity_level>=warning&properties.tier=gold", "properties.other!=gold"],
    ["events", "measurements.total>9&!properties.other", "!measurements.total"],
    ["metrics", "metric_value=3&count=2", "std_dev<=0"],
    ["pageviews", `context.operation.id=${TRACE_ID}`, "any~silver"],
  ])("terms on %s: %s, and not %s", async (kind, ...terms) => {
    const counts = terms.map(
      async (search) => (await get(`${t.odd.url}/query/v1/appinsights/${kind}?${search}`)).json.count,
    );
    expect(await Promise.all(counts)).toEqual([1, 0]);
  });

  test("a mistyped question is refused", async () => {
    for (const search of ["events?nmae=x", "events?attr.tier=gold", "event", "events?format=otlp"])
      expect([400, 404]).toContain((await get(`${t.odd.url}/query/v1/appinsights/${search}`)).status);
    const { json } = await post(`${t.odd.url}/query/v1/appinsights/events`, {
      filters: [{ property: { properties: { key: "a" } } }],
    });
    expect(json.error).toContain("properties.value.compareAs");
  });

  test("a query waits, a miss is explained, and a leak is found", async () => {
    const waiting = get(`${t.odd.url}/query/v1/appinsights/events?name=late&wait_ms=5000`);
    await untilWaiting(t.odd, 1);
    await track(event("late", { properties: { note: "is hunter2" } }, { "custom.tag": "swordfish" }));
    expect((await waiting).json.count).toBe(1);
    expect((await verdict(t.odd, "appinsights/events?name=Sold&properties.teir=gold&wait_ms=0")).message).toMatch(
      /Closest: "Sold" from shop\n.*✓ name=Sold\n.*there is "tier"/,
    );
    const leaks = await failureOf(expect(t.odd).not.toLeak("hunter2", "swordfish"));
    expect(leaks).toMatch(
      /event "late" from shop\n +event.properties.note: "is \*\*\*".*\n +envelope.other_tags.custom.tag/,
    );
    expect((await odd(["expect", "appinsights/events", "name=late", "--url", t.odd.url])).code).toBe(0);
  });

  test("a capture does not vouch for items that it cannot see", async () => {
    await using capture = await t.odd.capture({ traced: false });
    await send(t.odd, logs({}));
    await track(event("hunter2"));
    expect(await failureOf(expect(capture).not.toLeak("hunter2"))).toContain("--appinsights-as-otlp");
    expect((await get(`${t.odd.url}/appinsights/events?capture=${capture.id}`)).status).toBe(400);
  });
});

describe("as OTLP", () => {
  const copying = useHarness({ appInsightsAsOtlp: true });

  test("each kind becomes a span, a log or a metric", async () => {
    const resource = envelope("MetricData", {
      metrics: [{ name: "_OTELRESOURCE_" }],
      properties: { "host.name": "till" },
    });
    await track([...ITEMS, resource], {}, copying.odd);
    const { spans, logs, metrics } = copying.odd;
    expect(await spans.findAll()).toMatchObject([
      {
        kind: "server",
        status: "unset",
        durationMs: 250,
        startTimeUnixNano: "1767323045123456700",
        attributes: { "http.response.status_code": 200, tier: "gold" },
      },
      { kind: "client", status: "error", traceId: TRACE_ID, attributes: { "db.query.text": "SELECT 1" } },
      { name: "Home", service: "shop", resource: { "host.name": "till" } },
    ]);
    expect(await logs.findAll()).toMatchObject([
      {
        severity: "fatal",
        attributes: { "exception.type": "Declined", "exception.stacktrace": expect.stringContaining("at Charge") },
      },
      { severity: "warn", body: "placed" },
      { attributes: { "microsoft.custom_event.name": "Sold", total: 9.5 } },
      { attributes: { "microsoft.availability.success": true } },
    ]);
    expect(await metrics.findAll()).toMatchObject([{ type: "histogram", dataPoints: [{ count: 2, sum: 3, max: 2 }] }]);
  });

  test("under odd run, the Node SDK's request, dependency and message are one trace", async () => {
    const script = `"$0" test/apps/appinsights.cjs ${TRACE_ID} && "$0" "$1" trace ${TRACE_ID}`;
    const { stdout, stderr } = await odd([
      "run",
      "--appinsights-as-otlp",
      "--",
      "sh",
      "-c",
      script,
      process.execPath,
      ODD,
    ]);
    expect(stdout).toMatch(/2 spans.*\nPOST \/checkout.*\n {2}· info Order placed\n {2}charge/);
    expect(stderr).toContain("3 Application Insights items");
    expect(t.odd.env()).not.toHaveProperty("APPLICATIONINSIGHTS_CONNECTION_STRING");
  });
});
