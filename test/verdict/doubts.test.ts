import { connect } from "node:net";
import { contains, lte } from "odd-harness";
import "odd-harness/jest";
import { sleep, until, untilWaiting, useHarness, withHarness } from "../support/harness";
import { call, EXPORT_TRACES, frame, post, PROTOBUF, rawGrpc } from "../support/http";
import { anyValue, field, logs, metrics, send, span, spanId, toProtobuf, TRACE_ID, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, useWarnings, verdict } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const briefly = { timeoutMs: 20 };
const now = { timeoutMs: 0 };
const none = (signal: string, view = t.odd) => verdict(view, `${signal}?any=never&at_most=0&wait_ms=0`);
const fails = (text: string) => ({ holds: false, message: expect.stringContaining(text) });
const error = logs({ severityNumber: 17, body: anyValue("boom") });

test("nothing at all has arrived", async () => {
  expect(await none("spans")).toMatchObject(fails("received nothing at all"));
  expect(await failureOf(expect(t.odd).toHaveSpan({}, { count: lte(2), ...now }))).toContain("received nothing at all");
  expect(await verdict(t.odd, "spans?at_most=0&wait_ms=0&allow_empty")).toMatchObject({ holds: true, warnings: [] });
});

describe("records that were rejected for good", () => {
  test("spoil a count and a trace", async () => {
    await post(`${t.odd.url}/v1/traces`, traces(span("charge"), span("charge", { kind: "?" })));
    await expect(t.odd).toHaveSpan({ name: "charge" });
    expect(await failureOf(expect(t.odd).toHaveSpan({ name: "charge" }, { count: 1, ...briefly }))).toMatch(
      /^Saw exactly 1 span.*refused an export.*kind/s,
    );
    expect(await failureOf(t.odd.trace(TRACE_ID, now))).toContain("refused an export");
  });

  test("spoil counts for as long as they would have been cached, and absence until a reset", () =>
    withHarness({ cacheExpirationMs: 400 }, async (own) => {
      await post(`${own.url}/v1/traces`, "{");
      await sleep(450);
      await send(own, traces(span("charge")));
      await expect(own).toHaveSpan({ name: "charge" }, { count: 1, ...now });
      expect(await none("spans", own)).toMatchObject(fails("refused an export"));
    }));

  test("are not wiped out by a reset during the watch", async () => {
    await post(`${t.odd.url}/v1/traces`, traces(span("fine"), span("lost", { kind: "?" })));
    const judging = verdict(t.odd, "spans?name=lost&at_most=0&wait_ms=600");
    await untilWaiting(t.odd, 1);
    await t.odd.reset();
    expect(await judging).toMatchObject(fails("refused an export"));
  });
});

test.each([
  ["JSON", () => post(`${t.odd.url}/v1/traces`, error)],
  ["JSON beside spans", () => post(`${t.odd.url}/v1/traces`, { ...traces(span("a")), ...error })],
  ["protobuf", () => post(`${t.odd.url}/v1/traces`, toProtobuf(error), PROTOBUF)],
  [
    "protobuf with a warning",
    () => post(`${t.odd.url}/v1/traces`, toProtobuf(logs({ severityNumber: 17, spanId: "ab" })), PROTOBUF),
  ],
  ["gRPC", () => rawGrpc(t.odd.url + EXPORT_TRACES, toProtobuf(error))],
])("logs sent to the route for traces as %s spoil the absence of logs, and a miss cites them", async (_, misroute) => {
  await send(t.odd, traces(span("good")));
  await misroute();
  expect(await none("logs")).toMatchObject(fails("Send them to /v1/logs"));
  expect(await verdict(t.odd, "logs?wait_ms=0")).toMatchObject(fails("holds logs was sent to /v1/traces"));
  expect(await none("metrics")).toMatchObject({ holds: true });
});

describe("every refusal is journalled, explained, and spoils absence:", () => {
  const body = () => frame(toProtobuf(traces(span("lost"))));
  const raw = (text: string) =>
    void connect(t.port, "127.0.0.1")
      .on("error", () => {})
      .resume()
      .end(text);
  test.each([
    [
      "gRPC-Web as text",
      "binary",
      () => post(t.odd.url + EXPORT_TRACES, body().toString("base64"), { "content-type": "application/grpc-web-text" }),
    ],
    [
      "an unknown gRPC subtype",
      "grpc+proto.",
      () => rawGrpc(t.odd.url + EXPORT_TRACES, Buffer.alloc(0), { "content-type": "application/grpc+protobuf" }),
    ],
    [
      "Connect's streaming type",
      "application/proto",
      () => post(t.odd.url + EXPORT_TRACES, body(), { "content-type": "application/connect+proto" }),
    ],
    [
      "an unknown compression",
      "lzma",
      () => rawGrpc(t.odd.url + EXPORT_TRACES, Buffer.alloc(0), { "grpc-encoding": "lzma" }),
    ],
    [
      "a bad deadline",
      "timeout",
      () => rawGrpc(t.odd.url + EXPORT_TRACES, Buffer.alloc(0), { "grpc-timeout": "soon" }),
    ],
    ["an unknown service", "no method", () => rawGrpc(t.odd.url + EXPORT_TRACES.replace("v1", "v2"), Buffer.alloc(0))],
    ["a PUT", "by POST", () => call("PUT", `${t.odd.url}/v1/traces`, traces(span("lost")))],
    ["broken HTTP", "not valid HTTP", () => raw(`POST /${t.name}/v1/traces HTTP/1.1\r\nContent-Length: x\r\n\r\n`)],
  ])("%s", async (_, reason, refuse) => {
    await send(t.odd, traces(span("good")));
    await refuse();
    await until(async () => (await t.odd.requests()).length > 1);
    expect((await t.odd.requests()).slice(1)).toMatchObject([{ error: expect.stringContaining(reason) }]);
    expect(await none("spans")).toMatchObject(fails(reason));
  });
});

test.each(["throttle", "unavailable", "reject", "partial", "disconnect"])(
  "the fault %s spoils absence, but not a count",
  async (action) => {
    await t.odd.faults.add({ action });
    await post(`${t.odd.url}/v1/traces`, traces(span("charge"))).catch(() => {});
    await send(t.odd, traces(span("charge")));
    await expect(t.odd).toHaveSpan({ name: "charge" }, { count: 1, ...briefly });
    expect(await none("spans")).toMatchObject(fails("as a fault rule asked"));
  },
);

describe("an export with no records", () => {
  beforeEach(() => send(t.odd, metrics({ name: "up", gauge: {} })));

  test("is a plain success", async () => {
    for (const request of [
      metrics(),
      { resourceMetrics: [] },
      { resourceMetrics: [{ resource: {} }], resourceLogs: [] },
    ]) {
      await send(t.odd, request);
      expect(
        (await post(`${t.odd.url}/v1/metrics`, toProtobuf({ resourceMetrics: request.resourceMetrics }), PROTOBUF))
          .body,
      ).toHaveLength(0);
    }
    expect(await none("metrics")).toMatchObject({ holds: true, warnings: [] });
  });

  test.each([
    [{ data: [{ name: "lost" }] }, {}, 'ignored as unknown: "data"'],
    [{ resourceMetrics: [{ scopeMetrics: [{ records: [{}] }] }] }, {}, '"records"'],
    [field(1, field(9, "lost")), PROTOBUF, "holds no metrics"],
  ])("casts doubt if something in it was not read (%#)", async (body, headers, reason) => {
    await post(`${t.odd.url}/v1/metrics`, body, headers);
    expect(await none("metrics")).toMatchObject(fails(reason));
  });
});

test("odd send gives each route its own signal, so nothing is said to be ignored", async () => {
  for (const file of [
    { ...traces(span("a")), ...error },
    { resourceSpans: [], ...error },
  ])
    expect(await odd(["send", "--url", t.odd.url], { input: JSON.stringify(file) })).toMatchObject({
      code: 0,
      stderr: "",
    });
  expect(await t.odd.stats()).toMatchObject({ spans: 1, logs: 2 });
  expect(await none("all")).toMatchObject({ holds: true });
});

describe("outside a capture, it only warns", () => {
  const warns = (text: string) => ({ holds: true, warnings: [expect.stringContaining(text)] });
  beforeEach(() => send(t.odd, traces(span("good"))));

  test("of a signal that never came: in the reply, on standard error, and once a file from the matchers", async () => {
    expect(await none("logs")).toMatchObject(warns("never received any logs"));
    expect(await odd(["expect", "logs", "--none", "--timeout", "0", "--url", t.odd.url])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("Warning: The harness has never"),
    });
    await expect(t.odd).not.toHaveLog({}, now);
    await expect(t.odd).not.toHaveLog({ body: "again" }, now);
    expect(warnings).toEqual([expect.stringContaining("never received any logs")]);
  });

  test("of a trace of which there is no span", async () => {
    expect(await verdict(t.odd, `spans?trace_id=${"ab".repeat(16)}&at_most=0&wait_ms=0`)).toMatchObject(
      warns("no span of trace abab"),
    );
    expect(await verdict(t.odd, `spans?trace_id=${TRACE_ID}&status=error&at_most=0&wait_ms=0`)).toMatchObject({
      holds: true,
      warnings: [],
    });
  });

  test.each([
    [undefined, "is undefined"],
    ["", 'is ""'],
    [[], "is []"],
    [{ name: contains("") }, "empty text"],
  ])("of the filter %j", async (filter, text) => {
    await expect(t.odd).toHaveSpan();
    await expect(t.odd).toHaveSpan({});
    await expect(t.odd).toHaveSpan(filter);
    expect(warnings).toEqual([expect.stringContaining(text)]);
  });

  test("of an empty pattern", async () => {
    expect(await verdict(t.odd, "spans?name~(?:)")).toMatchObject(warns("empty text"));
  });
});

describe("expiry", () => {
  const child = span("child", { spanId: spanId(2), parentSpanId: spanId(1), status: { code: 2 } });
  const afterExpiry = (run) =>
    withHarness({ cacheExpirationMs: 300 }, async (own) => {
      await send(own, traces(child));
      await sleep(350);
      await run(own);
    });

  test("warns absence, and fails the trace that lost a span but no other", () =>
    afterExpiry(async (own) => {
      await send(own, traces(span("root"), span("other", { traceId: "ab".repeat(16) })));
      const [spoilt, other] = [failureOf(own.trace(TRACE_ID, now)), own.trace("ab".repeat(16), now)];
      expect(await spoilt).toContain("1 span, perhaps of this trace, had expired");
      expect((await other).root.name).toBe("other");
      expect(await none("spans", own)).toMatchObject({
        holds: true,
        warnings: [expect.stringContaining("had expired")],
      });
    }));

  test("is blamed for a miss only where it could be the cause", () =>
    afterExpiry(async (own) => {
      const blames = async (terms: string) =>
        (await verdict(own, `spans?${terms}&wait_ms=0`)).message.includes("has expired");
      expect([
        await blames("name=child"),
        await blames("name=other"),
        await blames(`trace_id=${"ab".repeat(16)}`),
      ]).toEqual([true, false, false]);
    }));

  test("during the watch does not take a span from a verdict on a relative that it lacks", () =>
    withHarness({ cacheExpirationMs: 500 }, async (own) => {
      await send(own, traces(span("lonely")));
      const childless = { name: "lonely", not: { child: { name: "work" } } };
      expect(await failureOf(expect(own).not.toHaveSpan(childless, { timeoutMs: 800 }))).toContain("but found 1");
    }));
});
