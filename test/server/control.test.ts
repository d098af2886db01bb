import { connect as connectTls } from "node:tls";
import { fromBinary } from "@bufbuild/protobuf";
import { RetryInfoSchema } from "../../gen/google/rpc/error_details_pb";
import { StatusSchema } from "../../gen/google/rpc/status_pb";
import { until, useHarness } from "../support/harness";
import { EXPORT_TRACES, post, rawGrpc } from "../support/http";
import { logs, metrics, namesOf, send, span, toProtobuf, traces } from "../support/otlp";

const t = useHarness();
const three = traces(span("a"), span("b"), span("c"));
const stored = async () => namesOf(await t.odd.spans.findAll());
const exportJson = () => post(`${t.odd.url}/v1/traces`, three);

describe("the journal", () => {
  test("tells how each export came and what became of it, with credentials masked", async () => {
    const headers = { authorization: "Bearer hush", "x-api-key": "hush", cookie: "hush", "user-agent": "tester" };
    await post(`${t.odd.url}/v1/traces?token=hush`, traces(span("a"), span("b", { kind: "?" })), headers);
    await rawGrpc(`${t.odd.url + EXPORT_TRACES}`, toProtobuf(three), { "x-honeycomb-team": "hush" });
    const requests = await t.odd.requests();
    expect(requests).toMatchObject([
      {
        time: expect.stringMatching(/^\d{4}-.*Z$/),
        signal: "traces",
        path: `/${t.name}/v1/traces`,
        transport: "http/json",
        encoding: "identity",
        headers: { authorization: "***", "user-agent": "tester" },
        counts: { accepted: 1, rejected: 1 },
        status: 200,
        warnings: [expect.stringContaining("spans[1].kind")],
      },
      { transport: "grpc", counts: { accepted: 3, rejected: 0 } },
    ]);
    expect(JSON.stringify(requests)).not.toContain("hush");
  });

  test("is bounded, and a flood of good exports does not push a refusal out", async () => {
    await post(`${t.odd.url}/v1/traces`, "{");
    for (let sent = 0; sent < 520; sent++) await post(`${t.odd.url}/v1/logs`, "{}");
    const requests = await t.odd.requests();
    expect([requests.length, requests[0].status]).toEqual([501, 400]);
  });

  test("has a TLS handshake on a plain port", async () => {
    connectTls(t.port, "127.0.0.1").on("error", () => {});
    await until(async () => (await t.root.requests()).at(-1).transport === "tcp");
    expect((await t.root.requests()).at(-1).error).toMatch(/TLS handshake, but this port is plain/);
  });
});

test("stats count what a namespace holds", async () => {
  await send(t.odd, three);
  await send(t.odd, logs({}));
  const stats = await t.odd.stats();
  expect(stats).toMatchObject({ spans: 3, metrics: 0, logs: 1, profiles: 0, waitingQueries: 0, namespaces: [t.name] });
  expect(stats.bytes).toBeGreaterThan(toProtobuf(three).length);
  await t.odd.reset();
  expect(await t.odd.stats()).toMatchObject({
    spans: 0,
    bytes: 0,
    namespaces: [],
    sinceReset: { spans: { received: 0 } },
  });
});

describe("faults", () => {
  test("a rule applies to its signal and namespace, so many times", async () => {
    await t.odd.faults.add({ signal: "traces", action: "throttle", retryAfterMs: 1500, times: 2 });
    await send(t.odd, logs({}));
    await send(t.root.namespace(), three);
    expect(await exportJson()).toMatchObject({ status: 429, headers: { "retry-after": "2" }, json: { code: 8 } });
    expect(await t.odd.faults.list()).toMatchObject([{ action: "throttle", times: 1 }]);

    const { code, details } = await rawGrpc(t.odd.url + EXPORT_TRACES, toProtobuf(three));
    const { retryDelay } = fromBinary(RetryInfoSchema, fromBinary(StatusSchema, details).details[0].value);
    expect([code, retryDelay.seconds, retryDelay.nanos]).toEqual([8, 1n, 500_000_000]);
    expect([await stored(), await t.odd.faults.list()]).toEqual([[], []]);
    await send(t.odd, three);
  });

  test("partial rejects the last records, and counts a metric's data points", async () => {
    await t.odd.faults.add({ action: "partial", rejected: 2, times: 2 });
    expect((await exportJson()).json.partialSuccess.rejectedSpans).toBe("2");
    expect(await stored()).toEqual(["a"]);
    const { json } = await post(`${t.odd.url}/v1/metrics`, metrics({ name: "m", gauge: { dataPoints: [{}, {}, {}] } }));
    expect(json.partialSuccess.rejectedDataPoints).toBe("3");
  });

  test("disconnect ends the connection", async () => {
    await t.odd.faults.add({ action: "disconnect", times: 2 });
    await expect(exportJson()).rejects.toMatchObject({ code: "ECONNRESET" });
    await expect(rawGrpc(t.odd.url + EXPORT_TRACES, toProtobuf(three))).rejects.toThrow();
    expect(await stored()).toEqual([]);
    expect(await t.odd.requests()).toMatchObject([{ status: 0 }, { status: 0 }]);
  });

  test("delay holds an export back, so that a later one overtakes it", async () => {
    await t.odd.faults.add({ action: "delay", ms: 1000 });
    const delayed = exportJson();
    await until(async () => (await t.odd.faults.list()).length === 0);
    await send(t.odd, traces(span("later")));
    expect((await delayed).status).toBe(200);
    expect(await stored()).toEqual(["later", "a", "b", "c"]);
  });

  test.each([
    [{ action: "throtle" }, 'did you mean "throttle"?'],
    [{ action: "reject", signal: "trace" }, 'did you mean "traces"?'],
    [{ action: "reject", time: 2 }, 'did you mean "times"?'],
    [{ action: "reject", times: 0 }, "times: must be a whole number"],
    [{ action: "delay" }, "ms: must be a whole number"],
    [[], "is an object"],
  ])("the rule %j is refused", async (rule, error) => {
    await expect(t.odd.faults.add(rule)).rejects.toThrow(error);
  });
});
