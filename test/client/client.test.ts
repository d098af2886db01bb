import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import {
  absent,
  between,
  connectHarness,
  contains,
  exists,
  gt,
  gte,
  HarnessError,
  lt,
  lte,
  ne,
  startHarness,
} from "odd-harness";
import "odd-harness/jest";
import { untilWaiting, useHarness, withHarness } from "../support/harness";
import { post } from "../support/http";
import { anyValue, attrs, logs, metrics, namesOf, send, span, spanId, TRACE_ID, traces } from "../support/otlp";
import { TERM_RECORDS } from "../support/term-cases";

const t = useHarness();
const briefly = { timeoutMs: 30 };

describe("filter objects", () => {
  const rich = span("rich", {
    traceId: "ab".repeat(16),
    attributes: [
      ...attrs({ tags: ["a", 1], order: { id: 7, lines: [{ sku: "x" }] } }),
      { key: "raw", value: { bytesValue: "AQI=" } },
    ],
    events: [
      { name: "retry", attributes: attrs({ n: 1 }) },
      { name: "done", attributes: attrs({ n: 2 }) },
    ],
    links: [{ traceId: TRACE_ID, spanId: spanId(1), attributes: attrs({ why: "batch" }) }],
  });
  beforeEach(() =>
    Promise.all(TERM_RECORDS.map((request) => send(t.odd, request))).then(() => send(t.odd, traces(rich))),
  );

  test.each([
    ["spans", { attributes: { code: 200 } }, "page db"],
    ["spans", { attributes: { code: "200" } }, "pay"],
    ["spans", { attributes: { code: ne(200) } }, "pay mail"],
    ["spans", { attributes: { ratio: between(0, 0.5) } }, "mail"],
    ["spans", { attributes: { big: gt(9007199254740992n), ok: true } }, "page"],
    ["spans", { attributes: { none: null, note: contains("a b"), ok: absent() } }, "pay"],
    [
      "spans",
      {
        attributes: {
          tags: [1, /A/i],
          order: { lines: [{ sku: exists() }], gone: absent() },
          raw: Uint8Array.of(1, 2),
        },
      },
      "rich",
    ],
    ["spans", { name: /^p/, kind: "client", status: "error", service: "shop" }, "pay"],
    ["spans", { name: contains(".") }, ""],
    ["spans", { durationMs: gte(250.5), root: true, traceId: TRACE_ID }, "page"],
    [
      "spans",
      {
        event: { name: "retry", attributes: { n: lte(1) } },
        link: { traceId: TRACE_ID, attributes: { why: "batch" } },
      },
      "rich",
    ],
    ["spans", { event: { name: "retry", attributes: { n: 2 } } }, ""],
    ["spans", { parent: { name: "pay", parent: { root: true } } }, "db"],
    ["spans", { or: [{ name: "db" }, { kind: "server" }], not: { status: "ok" } }, "page"],
    ["spans", ["attr.note=a b"], "pay"],
    ["metrics", { attributes: { tier: "tin" }, value: lt(2) }, "orders"],
    ["metrics", { type: "histogram", count: 3, sum: gt(9) }, "wait"],
    ["logs", { body: { user: { id: 7 } }, severity: gte("warn") }, "b"],
    ["logs", { body: absent() }, "d"],
  ])("%#: %s", async (signal, filter, expected) => {
    expect((await t.odd[signal].findAll(filter)).map((item) => item.name ?? item.attributes.id).join(" ")).toBe(
      expected,
    );
  });

  test.each([
    [{ nmae: "a" }, {}, 'filter.nmae is unknown; did you mean "name"?'],
    [{ traceId: undefined }, {}, "filter.traceId is undefined"],
    [{ attributes: { code: gte(undefined) } }, {}, "filter.attributes.code is undefined"],
    [{ attributes: {} }, {}, "filter.attributes is empty"],
    [{ attributes: { at: new Date() } }, {}, "filter.attributes.at must be a plain object"],
    [{ name: expect.any(String) }, {}, "filter.name must be a string"],
    [{ or: [] }, {}, "at least one filter"],
    [{ kind: "sever" }, {}, 'did you mean "server"?'],
    [Promise.resolve({}), {}, "filter must be a plain object"],
    [{}, { timeout: 5 }, 'options.timeout is unknown; did you mean "timeoutMs"?'],
  ])("a slip (%#) is refused", async (filter, options, message) => {
    await expect(t.odd.spans.findAll(filter, options)).rejects.toMatchObject({
      code: "invalid",
      message: expect.stringContaining(message),
    });
  });
});

test("find throws the explanation with the caller's stack", async () => {
  const error = await t.odd.spans.find({ name: "never" }, briefly).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(HarnessError);
  expect(error).toMatchObject({ code: "not-found", message: error.explanation.message });
  expect(/^ +at .*/m.exec(error.stack)[0]).toContain("client.test.ts");
});

test("stream gives the cache and then arrivals, and leaving the loop frees the query", async () => {
  await send(t.odd, traces(span("cached")));
  const names = [];
  for await (const { name } of t.odd.spans.stream()) {
    if (names.push(name) === 2) break;
    await send(t.odd, traces(span("live")));
  }
  expect(names).toEqual(["cached", "live"]);
  await untilWaiting(t.odd, 0);
});

describe("trace", () => {
  const child = span("child", { spanId: spanId(2), parentSpanId: spanId(1) });

  test("waits for the root, and gives the tree with its logs", async () => {
    await send(t.odd, traces(child));
    const waiting = t.odd.trace(TRACE_ID);
    await send(t.odd, logs({ body: anyValue("inside"), traceId: TRACE_ID, spanId: spanId(2) }));
    await send(t.odd, traces(span("root")));
    const { root, spans, logs: all } = await waiting;
    expect(root).toMatchObject({ name: "root", children: [{ name: "child", logs: [{ body: "inside" }] }] });
    expect([namesOf(spans), all.length]).toEqual([["root", "child"], 1]);
  });

  test.each([
    [[], "No span matched trace_id="],
    [[child], 'its root has not arrived, and "child" lacks its parent 0000000000000001'],
    [[span("root"), { ...child, parentSpanId: spanId(2) }], '"child" is in a cycle of parents'],
  ])("says what is lacking (%#)", async (spans, message) => {
    if (spans.length > 0) await send(t.odd, traces(...spans));
    await expect(t.odd.trace(TRACE_ID, { timeoutMs: 30, quietMs: 10 })).rejects.toThrow(message);
  });
});

describe("startHarness", () => {
  test("several share nothing, and each answers while the test's thread is blocked", () =>
    withHarness({}, async (other) => {
      execFileSync("curl", [
        "-sS",
        `${other.url}/v1/traces`,
        "-Hcontent-type:application/json",
        "-d",
        JSON.stringify(traces(span("only here"))),
      ]);
      expect(await other.spans.findAll({ name: "only here" })).toHaveLength(1);
      expect(await t.root.spans.findAll({ name: "only here" })).toEqual([]);
    }));

  test("a taken port or a bad option is an error", async () => {
    await expect(startHarness({ port: t.port })).rejects.toThrow(`Port ${t.port} is already in use`);
    await expect(startHarness({ cacheExpiration: 1 })).rejects.toThrow('did you mean "cacheExpirationMs"?');
  });

  test("env overrides a per-signal endpoint that the shell has set", () => {
    jest.replaceProperty(process, "env", { OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: "https://collector.example" });
    expect(t.odd.env()).toMatchObject({
      OTEL_EXPORTER_OTLP_ENDPOINT: t.odd.url,
      OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: `${t.odd.url}/v1/logs`,
    });
    jest.restoreAllMocks();
  });
});

describe("matchers", () => {
  test("pass on a match, and fail with the explanation", async () => {
    await send(t.odd, traces(span("a"), span("a")));
    await send(t.odd, logs({ body: anyValue("b") }));
    await send(t.odd, metrics({ name: "c", gauge: {} }));
    await expect(t.odd).toHaveSpan({ name: "a" }, { count: 2 });
    await expect(t.odd).toHaveLog("body=b");
    await expect(t.odd).toHaveMetric({ name: "c" });
    await expect(expect(t.odd).toHaveSpan({ name: "b" }, briefly)).rejects.toThrow("No span matched name=b");
    await expect(expect(t.odd).toHaveSpan({ name: "a" }, { count: 3, ...briefly })).rejects.toThrow(
      "Only 2 of 3 spans",
    );
    await expect(expect(t.odd).toHaveSpan({ name: "a" }, { count: 1 })).rejects.toThrow(
      "Expected exactly 1 span matching name=a, but found more",
    );
  });

  test(".not watches, and fails on what arrives meanwhile", async () => {
    await send(t.odd, traces(span("other")));
    await expect(t.odd).not.toHaveSpan({ name: "late" }, briefly);
    const watching = expect(expect(t.odd).not.toHaveSpan({ name: "late" }, { timeoutMs: 20_000 })).rejects.toThrow(
      "Expected no span matching name=late",
    );
    await untilWaiting(t.odd, 1);
    await send(t.odd, traces(span("late")));
    await watching;
  });

  test("a server that says yes to everything does not pass", async () => {
    const impostor = createServer((_, response) => response.end("{}"));
    await once(impostor.listen(0, "127.0.0.1"), "listening");
    await expect(expect(connectHarness(`http://127.0.0.1:${impostor.address().port}`)).toHaveSpan()).rejects.toThrow(
      "is not a harness",
    );
    impostor.close();
  });

  test(".not fails where absence proves nothing", async () => {
    await expect(expect(t.odd).not.toHaveSpan({}, briefly)).rejects.toThrow("received nothing at all");
    await expect(t.odd).not.toHaveSpan({}, { ...briefly, allowEmpty: true });
    await send(t.odd, logs({}));
    await post(`${t.odd.url}/v1/traces`, traces(span("lost", { kind: "?" })));
    await expect(expect(t.odd).not.toHaveSpan({}, briefly)).rejects.toThrow("refused an export");
    await expect(t.odd).not.toHaveMetric({}, briefly);
    await expect(expect(t.odd).not.toHaveLog({ bdy: "x" })).rejects.toThrow("is unknown");
    await expect(expect({}).not.toHaveLog()).rejects.toThrow("Give expect() what startHarness()");

    const gone = await startHarness();
    await gone.close();
    await expect(expect(connectHarness(gone.url)).not.toHaveSpan({}, { allowEmpty: true })).rejects.toThrow(
      "Cannot reach the harness",
    );
  });
});
