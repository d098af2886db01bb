import { fromBinary } from "@bufbuild/protobuf";
import { ExportTraceServiceResponseSchema } from "../../gen/opentelemetry/proto/collector/trace/v1/trace_service_pb";
import { SPAN_QUERIES } from "../support/grpc";
import { useHarness, withHarness } from "../support/harness";
import { EXPORT_TRACES, get, post, PROTOBUF, rawGrpc } from "../support/http";
import {
  anyValue,
  attrs,
  EXPORTS,
  field,
  logs,
  metrics,
  namesOf,
  profiles,
  rawRequest,
  rawSpan,
  send,
  span,
  spanId,
  toProtobuf,
  TRACE_ID,
  traces,
} from "../support/otlp";

const t = useHarness();
const base64 = (hex: string) => Buffer.from(hex, "hex").toString("base64");
const valued = (value: unknown) => ({ attributes: [{ key: "k", value }] });
const nest = (levels: number, value: unknown = "core"): unknown =>
  levels === 0 ? value : nest(levels - 1, { in: value });

/** JSON in which "«…»" stands for bare text that JSON.stringify could not write. */
const literal = (request: object) =>
  JSON.stringify(request).replace(/"«(.*?)»"/g, (_, text) => text.replaceAll('\\"', '"'));

async function exportBetweenGoodSpans(more: object) {
  const { status, json } = await post(
    `${t.odd.url}/v1/traces`,
    literal(traces(span("before"), span("it", more), span("after"))),
  );
  expect(status).toBe(200);
  return { ...json.partialSuccess, spans: await t.odd.spans.findAll() };
}

describe("JSON that is read without a word", () => {
  test.each([
    [
      { traceId: base64(TRACE_ID), spanId: base64(spanId(7)) },
      { traceId: TRACE_ID, spanId: spanId(7) },
    ],
    [{ traceId: TRACE_ID.toUpperCase() }, { traceId: TRACE_ID }],
    [{ endTimeUnixNano: "«1700000000250000001»" }, { endTimeUnixNano: "1700000000250000001" }],
    [{ endTimeUnixNano: "«18446744073709551615»" }, { endTimeUnixNano: "18446744073709551615" }],
    [{ endTimeUnixNano: "«1.8e18»" }, { endTimeUnixNano: "1800000000000000000" }],
    [
      { kind: "SPAN_KIND_CLIENT", status: { code: 2 } },
      { kind: "client", status: "error" },
    ],
    [
      { parent_span_id: spanId(9), dropped_links_count: "3" },
      { parentSpanId: spanId(9), droppedLinksCount: 3 },
    ],
    [
      { status: null, events: null, traceState: null },
      { status: "unset", events: [] },
    ],
    [{ fromTheFuture: { a: [1, { b: null }] } }, { name: "it" }],
    [valued({ doubleValue: null }), { attributes: { k: null } }],
    [valued(undefined), { attributes: { k: null } }],
    [valued({ stringValue: "", intValue: null }), { attributes: { k: "" } }],
    [valued({ intValue: "«-9223372036854775808»" }), { attributes: { k: "-9223372036854775808" } }],
    [valued({ doubleValue: "NaN" }), { attributes: { k: "NaN" } }],
    [valued({ doubleValue: "«-Infinity»" }), { attributes: { k: "-Infinity" } }],
    [valued({ bytesValue: "_-8" }), { attributes: { k: "/+8=" } }],
    [valued({ stringValue: '\ufeffé"\n\\😀' }), { attributes: { k: '\ufeffé"\n\\😀' } }],
    [valued(anyValue([1, "a", null, [true]])), { attributes: { k: [1, "a", null, [true]] } }],
    [valued(anyValue(nest(64))), { attributes: { k: nest(64) } }],
  ])("%#: %j", async (more, expected) => {
    const { errorMessage, spans } = await exportBetweenGoodSpans(more);
    expect(errorMessage).toBeUndefined();
    expect(spans[1]).toMatchObject(expected);
  });

  test.each(["", null, "0000000000000000"])("the parent id %j means a root", async (parentSpanId) => {
    await send(t.odd, traces(span("root", { parentSpanId }), span("child", { parentSpanId: spanId(1) })));
    const roots = await t.odd.spans.findAll({ root: true });
    expect(namesOf(roots)).toEqual(["root"]);
    expect(roots[0]).not.toHaveProperty("parentSpanId");
    for (const [comparison, name] of Object.entries({ EMPTY: "root", NOT_EMPTY: "child" })) {
      const filters = [{ property: { parentSpanId: { compareAs: `BYTE_STRING_COMPARE_AS_TYPE_${comparison}` } } }];
      const { json } = await post(`${t.odd.url}/query/v1/spans`, { filters, take: { takeAll: {} }, duration: {} });
      expect(json.items).toMatchObject([{ span: { name } }]);
    }
  });

  test("bucket counts above 2^53 keep every digit", async () => {
    const point = { count: "«9007199254740995»", bucketCounts: ["«9007199254740993»", 2], explicitBounds: [1] };
    expect(
      (await post(`${t.odd.url}/v1/metrics`, literal(metrics({ name: "h", histogram: { dataPoints: [point] } })))).text,
    ).toBe("{}");
    expect((await t.odd.metrics.find()).dataPoints).toMatchObject([
      { count: "9007199254740995", bucketCounts: ["9007199254740993", 2] },
    ]);
  });

  const text = JSON.stringify(traces(span("é😀")), null, 2);
  test.each([
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16, big-endian and unmarked", Buffer.from(text, "utf16le").swap16()],
    ["UTF-32", Buffer.from(Uint32Array.from([...text], (char) => char.codePointAt(0)!).buffer)],
    ["escapes", text.replace("é😀", "\\u00e9\\ud83d\\ude00")],
    [
      "the old names",
      text.replace("scopeSpans", "instrumentationLibrarySpans").replace('"scope"', '"instrumentationLibrary"'),
    ],
  ])("%s", async (_, body) => {
    expect((await post(`${t.odd.url}/v1/traces`, body)).text).toBe("{}");
    expect(await t.odd.spans.findAll()).toMatchObject([{ name: "é😀", scope: { name: "till" } }]);
  });

  test("a declared code page", async () => {
    const body = Buffer.from(JSON.stringify(traces(span("\x80é"))), "latin1");
    await post(`${t.odd.url}/v1/traces`, body, { "content-type": "application/json; charset=windows-1252" });
    expect(namesOf(await t.odd.spans.findAll())).toEqual(["€é"]);
  });

  test("two requests as JSON Lines, one with a scope entry that has no scope", async () => {
    const bare = { resourceSpans: [{ scopeSpans: [{ spans: [span("two")] }] }] };
    expect(
      (await post(`${t.odd.url}/v1/traces`, `${JSON.stringify(traces(span("one")))}\r\n${JSON.stringify(bare)}\n`))
        .text,
    ).toBe("{}");
    expect(await t.odd.spans.findAll()).toMatchObject([
      { name: "one" },
      { name: "two", scope: { name: "" }, resource: {} },
    ]);
  });
});

const WARNED = [
  [{ traceId: "abcd" }, "traceId is 2 bytes long, and should be 16", { traceId: "abcd" }],
  [{ spanId: "0".repeat(16) }, "spanId is all zeros", { spanId: "0".repeat(16) }],
  [{ spanId: undefined }, "spanId is missing", { spanId: "" }],
  [{ links: [{ spanId: "ab" }] }, "links[0].spanId is 1 byte long", { links: [{ spanId: "ab" }] }],
  [{ endTimeUnixNano: "1699999999999000000" }, "endTimeUnixNano is before the span's start", { durationMs: -1 }],
  [{ attributes: attrs({ "": 1 }) }, "attributes[0] has an empty key", { attributes: { "": 1 } }],
  [{ attributes: [...attrs({ k: 1 }), ...attrs({ k: 2 })] }, 'attributes[1].key repeats "k"', { attributes: { k: 2 } }],
  [{ name: 404 }, "name should be a string", { name: "404" }],
  [{ name: '«"first", "name": "last"»' }, "name is given twice", { name: "last" }],
  [{ name: "a\ud800" }, "name is not valid UTF-8", { name: "a\ufffd" }],
  [{ kind: "server" }, 'kind should be 2 or "SPAN_KIND_SERVER"', { kind: "server" }],
  [{ TraceState: "a=b" }, 'TraceState should be spelt "traceState"', { traceState: "a=b" }],
  [{ atributes: [] }, 'atributes was ignored as unknown; did you mean "attributes"?', { attributes: {} }],
  [valued({ boolValue: "true" }), "attributes[0].value.boolValue should be true or false", { attributes: { k: true } }],
  [valued({ text: "x" }), "attributes[0].value.text is no known kind of value", { attributes: { k: null } }],
  [
    valued({ arrayValue: { values: [null] } }),
    "attributes[0].value.arrayValue.values[0] should be {}",
    { attributes: { k: [null] } },
  ],
] as const;

describe("records that are kept with a warning", () => {
  test.each(WARNED)("%j", async (more, problem, expected) => {
    const { errorMessage, rejectedSpans, spans } = await exportBetweenGoodSpans(more);
    expect(errorMessage).toContain(`Warning: resourceSpans[0].scopeSpans[0].spans[1].${problem}`);
    expect(rejectedSpans).toBeUndefined();
    expect(spans[1]).toMatchObject(expected);
  });

  test("--strict rejects each of them alone", () =>
    withHarness({ strict: true }, async (odd) => {
      const { json } = await post(
        `${odd.url}/v1/traces`,
        literal(traces(span("good"), ...WARNED.map(([more]) => span("bad", more)))),
      );
      expect(json.partialSuccess.rejectedSpans).toBe(String(WARNED.length));
      expect(namesOf(await odd.spans.findAll())).toEqual(["good"]);
    }));

  test("either value of a repeated key fits a filter, and both come back", async () => {
    await exportBetweenGoodSpans(WARNED[6][0]);
    for (const k of [1, 2]) expect(namesOf(await t.odd.spans.findAll({ attributes: { k } }))).toEqual(["it"]);
    expect((await get(`${t.odd.url}/query/v1/spans?name=it`)).json.items[0].span.attributes).toEqual(
      WARNED[6][0].attributes,
    );
  });

  test.each(["gRPC", "HTTP"])("a string holding byte 0xFF, over %s, beside good records", async (transport) => {
    const request = rawRequest(rawSpan("before"), rawSpan(Buffer.from([0x61, 0xff])), rawSpan("after"));
    const { body } = await (transport === "gRPC"
      ? rawGrpc(t.odd.url + EXPORT_TRACES, request)
      : post(`${t.odd.url}/v1/traces`, request, PROTOBUF));
    expect(fromBinary(ExportTraceServiceResponseSchema, body).partialSuccess).toMatchObject({
      rejectedSpans: 0n,
      errorMessage: expect.stringContaining("spans[1].name is not valid UTF-8"),
    });
    expect(namesOf(await t.odd.spans.findAll())).toEqual(["before", "a\ufffd", "after"]);
  });

  test.each([
    [{ bucketCounts: [1, 1], explicitBounds: [1, 2], count: 2 }, "bucketCounts has 2 counts for 2 bounds"],
    [{ bucketCounts: [0, 0, 0], explicitBounds: [2, 1] }, "explicitBounds should be strictly increasing"],
    [{ bucketCounts: [1, 1], explicitBounds: [1], count: 3 }, "count should be the total"],
  ])("the histogram point %j", async (point, problem) => {
    const { json } = await post(`${t.odd.url}/v1/metrics`, metrics({ name: "h", histogram: { dataPoints: [point] } }));
    expect(json.partialSuccess).toEqual({ errorMessage: expect.stringContaining(`dataPoints[0].${problem}`) });
    expect((await t.odd.metrics.find()).dataPoints).toMatchObject([{ bucketCounts: point.bucketCounts }]);
  });

  test("a body that is not empty but holds no records says where its records belong", async () => {
    const { json } = await post(`${t.odd.url}/v1/traces`, logs({}));
    expect(json.partialSuccess.errorMessage).toBe(
      "Warning: resourceLogs was ignored: it belongs at /v1/logs\nWarning: the body is not empty, but holds no spans",
    );
  });

  test("the message stays under 2 KiB", async () => {
    const spans = Array.from({ length: 3000 }, (_, i) =>
      span("s", i % 2 ? { kind: `${"界".repeat(99)}` + i, flags: -i } : { traceId: "ab".repeat(17 + (i % 50)) }),
    );
    const { errorMessage, rejectedSpans } = (await post(`${t.odd.url}/v1/traces`, traces(...spans))).json
      .partialSuccess;
    expect(rejectedSpans).toBe("1500");
    expect(Buffer.byteLength(errorMessage)).toBeLessThan(2048);
  });
});

describe("records that are rejected alone", () => {
  test.each([
    [{ traceId: `${TRACE_ID.slice(1)}g` }, "traceId must be 32 hex digits"],
    [{ spanId: "abc" }, "spanId must be 16 hex digits"],
    [{ startTimeUnixNano: "2023-11-14T22:13:20Z" }, "startTimeUnixNano must be a whole number"],
    [{ startTimeUnixNano: -1 }, "startTimeUnixNano must be a whole number"],
    [{ startTimeUnixNano: "18446744073709551616" }, "startTimeUnixNano must be a whole number"],
    [{ startTimeUnixNano: [1700000000, 5] }, "startTimeUnixNano must be a single fixed64 value"],
    [{ droppedLinksCount: 4294967296 }, "droppedLinksCount must be a whole number"],
    [{ kind: "SPAN_KIND_SERVE" }, 'kind has no value "SPAN_KIND_SERVE"; did you mean "SPAN_KIND_SERVER"?'],
    [{ status: "ok" }, "status must be an object"],
    [{ attributes: { k: "v" } }, "attributes must be a list"],
    [valued("v"), "attributes[0].value must be an object"],
    [valued({ intValue: 1.5 }), "attributes[0].value.intValue must be a whole number"],
    [valued({ intValue: "9223372036854775808" }), "attributes[0].value.intValue must be a whole number"],
    [valued({ intValue: "" }), "attributes[0].value.intValue must be a whole number"],
    [valued({ doubleValue: "1,5" }), "attributes[0].value.doubleValue must be a number"],
    [valued({ doubleValue: "«1e999»" }), "attributes[0].value.doubleValue must be a number"],
    [valued({ bytesValue: "not base64!" }), "attributes[0].value.bytesValue must be base64"],
    [valued({ stringValue: "a", intValue: 1 }), "attributes[0].value.intValue cannot be set beside"],
    [valued(anyValue(nest(65))), "attributes[0].value.kvlistValue"],
  ])("%#", async (more, problem) => {
    const { errorMessage, rejectedSpans, spans } = await exportBetweenGoodSpans(more);
    expect(errorMessage).toContain(`Rejected: resourceSpans[0].scopeSpans[0].spans[1].${problem}`);
    expect([rejectedSpans, namesOf(spans)]).toEqual(["1", ["before", "after"]]);
  });

  test("protobuf with a field of the wrong wire type, or cut short", async () => {
    const request = rawRequest(
      rawSpan("good"),
      rawSpan("bad", field(7, "x")),
      rawSpan("bad", field(9, Buffer.from([0x0a, 9]))),
    );
    const { partialSuccess } = fromBinary(
      ExportTraceServiceResponseSchema,
      (await post(`${t.odd.url}/v1/traces`, request, PROTOBUF)).body,
    );
    expect(partialSuccess.rejectedSpans).toBe(2n);
    expect(partialSuccess.errorMessage).toMatch(
      /spans\[1\].startTimeUnixNano has wire type 2.*\n.*spans\[2\].attributes\[0\].key is cut short/,
    );
    expect(namesOf(await t.odd.spans.findAll())).toEqual(["good"]);
  });

  test("a bad resource takes its own records, and no others", async () => {
    const bad = { scopeSpans: [{ spans: [span("a"), span("b")] }], resource: { attributes: 7 } };
    const { json } = await post(`${t.odd.url}/v1/traces`, { resourceSpans: [bad, ...traces(span("c")).resourceSpans] });
    expect(json.partialSuccess.rejectedSpans).toBe("2");
    expect(namesOf(await t.odd.spans.findAll())).toEqual(["c"]);
  });

  test.each([
    [
      metrics({ name: "m", sum: { dataPoints: [{ asInt: 1 }, { asInt: "x" }, { asInt: 3 }] } }),
      "/v1/metrics",
      { rejectedDataPoints: "3" },
    ],
    [logs({ severityNumber: "loud" }, {}), "/v1/logs", { rejectedLogRecords: "1" }],
    [profiles({ period: "often" }), "/v1development/profiles", { rejectedProfiles: "1" }],
  ])("each signal counts in its own unit (%#)", async (request, path, count) => {
    expect((await post(t.odd.url + path, request)).json.partialSuccess).toMatchObject(count);
  });
});

test("protobuf of one signal posted to another's path is told where to go", async () => {
  const gauge = { name: "m", gauge: { dataPoints: [{ asInt: "1", timeUnixNano: "1" }] } };
  for (const request of [
    traces(span("s")),
    metrics(gauge),
    logs({ timeUnixNano: "1", body: anyValue("b") }),
    profiles(),
  ]) {
    const own = EXPORTS[Object.keys(request)[0]];
    for (const { path } of Object.values(EXPORTS).filter((other) => other !== own)) {
      const { status, text } = await post(t.odd.url + path, toProtobuf(request), PROTOBUF);
      expect([path, status, text]).toEqual([path, 400, expect.stringContaining(`Post it to ${own.path}.`)]);
    }
  }
});

test("unknown fields come back as they were sent", async () => {
  const record = rawSpan("s", field(999, "from the future"));
  await post(`${t.odd.url}/v1/traces`, rawRequest(record), PROTOBUF);
  expect((await rawGrpc(`${t.odd.url}/${SPAN_QUERIES}/Query`, Buffer.alloc(0))).body).toEqual(
    field(1, field(1, record)),
  );
});
