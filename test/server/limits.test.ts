import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:http2";
import { gzipSync } from "node:zlib";
import { fromBinary } from "@bufbuild/protobuf";
import { connectHarness } from "odd-harness";
import { StatusSchema } from "../../gen/google/rpc/status_pb";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { until, untilWaiting, withHarness } from "../support/harness";
import { EXPORT_TRACES, frame, get, post, PROTOBUF, rawGrpc } from "../support/http";
import { field, rawRequest, rawSpan, send, span, traces } from "../support/otlp";
import { OVERSIZED } from "../support/oversized";
import { serve } from "../support/process";

const MiB = 1024 * 1024;

describe("under a 512 MB heap cap", () => {
  let server;
  beforeAll(async () => (server = await serve(["--port", "0"], { env: { NODE_OPTIONS: "--max-old-space-size=512" } })));
  afterAll(() => server.stop());

  test.each(OVERSIZED)("$title is refused, and the next export succeeds", async ({ make, deliver, refusal }) => {
    expect(await deliver(server.url, make())).toMatch(refusal);
    await send(server, traces(span("next")));
  });

  test("more than a million records in one request", async () => {
    const empties = field(1, field(2, Buffer.alloc(2_000_002, Buffer.from([0x12, 0]))));
    expect((await post(`${server.url}/v1/logs`, empties, PROTOBUF)).status).toBe(413);
  });

  const pieces = (count: number, ...bytes: number[]) => Buffer.alloc(count * bytes.length, Buffer.from(bytes));
  test.each([
    [
      "faulty JSON resources",
      () => `{"resourceSpans":[${'{"resource":1},'.repeat(1_000_001)}{}]}`,
      "more than 1,000,000 resources",
    ],
    [
      "attributes in one span",
      () => rawRequest(rawSpan("s", pieces(12_000_000, 0x4a, 3, 0x0a, 1, 0x61))),
      "past 4,000,000 fields",
    ],
    ["pieces of one resource", () => field(1, pieces(10_000_000, 0x0a, 0)), "holds no spans"],
  ])("millions of %s do not exhaust the heap", async (_, make, answer) => {
    const body = make();
    expect((await post(`${server.url}/v1/traces`, body, typeof body === "string" ? {} : PROTOBUF)).text).toContain(
      answer,
    );
  });

  test("a reader that stops reading is ended with an error, and does not stall ingest", async () => {
    const odd = connectHarness(`${server.url}/stalled`);
    const overHttp = await new Promise((resolve) => request(`${odd.url}/query/v1/spans/stream`, resolve).end());
    const session = connect(server.url);
    const overGrpc = session.request({
      ":method": "POST",
      ":path": `/stalled/${SPAN_QUERIES}/StreamQuery`,
      "content-type": "application/grpc",
    });
    overGrpc.end(frame(field(2, field(2))));
    await untilWaiting(odd, 2);
    const batch = rawRequest(...Array(64).fill(rawSpan("s".repeat(MiB / 16))));
    for (let sent = 0; sent < 25; sent++) {
      expect((await post(`${odd.url}/v1/traces`, batch, PROTOBUF)).status).toBe(200);
    }
    await untilWaiting(odd, 0);
    expect(
      Buffer.concat(await overHttp.toArray())
        .toString()
        .slice(-200),
    ).toMatch(/\n{"error":"The query fell more than 64 MiB.*}\n$/);
    const [trailers] = await once(overGrpc.resume(), "trailers");
    expect(trailers).toMatchObject({
      "grpc-status": "8",
      "grpc-message": expect.stringContaining("behind, and was ended"),
    });
    session.destroy();
  });

  test("a reader that keeps reading gets all of a burst far past that bound", async () => {
    const odd = connectHarness(`${server.url}/burst`);
    const client = grpcClient(odd.url, SPAN_QUERIES);
    const counted = client
      .stream("StreamQuery", { take: { takeExact: { count: 40 * 64 } } })
      .reduce((count) => count + 1, 0);
    await untilWaiting(odd, 1);
    const batch = rawRequest(...Array(64).fill(rawSpan("s".repeat(MiB / 16))));
    await Promise.all(Array.from({ length: 40 }, () => post(`${odd.url}/v1/traces`, batch, PROTOBUF)));
    expect(await counted).toBe(40 * 64);
    client.close();
  });

  test("a reply too large to build points to the stream routes", async () => {
    const resource = field(1, field(1, field(1, "k"), field(2, field(1, "r".repeat(MiB)))));
    await post(
      `${server.url}/wide/v1/traces`,
      field(1, resource, field(2, ...Array(130).fill(field(2, rawSpan("s"))))),
      PROTOBUF,
    );
    expect(await get(`${server.url}/wide/query/v1/spans?take=all`)).toMatchObject({
      status: 400,
      json: { error: expect.stringContaining("/query/v1/spans/stream") },
    });
  });
});

test("--max-request-bytes holds on every transport, without RetryInfo", () =>
  withHarness({ maxRequestBytes: 2000 }, async (odd) => {
    const large = rawRequest(rawSpan("s".repeat(2000)));
    for (const [body, headers] of [
      [large, {}],
      [large, { "transfer-encoding": "chunked" }],
      [gzipSync(large), { "content-encoding": "gzip" }],
    ]) {
      const reply = await post(`${odd.url}/v1/traces`, body, { ...PROTOBUF, ...headers });
      expect([reply.status, fromBinary(StatusSchema, reply.body)]).toMatchObject([413, { code: 8, details: [] }]);
    }
    expect(await rawGrpc(odd.url + EXPORT_TRACES, large)).toMatchObject({
      code: 8,
      message: expect.stringContaining("--max-request-bytes"),
    });
    expect(
      (await post(odd.url + EXPORT_TRACES, frame(large), { "content-type": "application/grpc-web" })).text,
    ).toMatch(/grpc-status: 8/);
    expect((await post(odd.url + EXPORT_TRACES, large, { "content-type": "application/proto" })).json.code).toBe(
      "resource_exhausted",
    );
    expect((await odd.requests()).map(({ status }) => status)).toEqual(Array(6).fill(413));
  }));

test("a full cache refuses new exports, keeps what it acknowledged, and takes more once that expires", () =>
  withHarness({ cacheMaxBytes: 25_000, cacheExpirationMs: 1500 }, async (odd) => {
    const batch = rawRequest(rawSpan("s".repeat(10_000)));
    const exportOne = () => post(`${odd.url}/v1/traces`, batch, PROTOBUF);
    expect([await exportOne(), await exportOne(), await exportOne()]).toMatchObject([
      { status: 200 },
      { status: 200 },
      { status: 503, headers: { "retry-after": "1" } },
    ]);
    const { code, details } = await rawGrpc(odd.url + EXPORT_TRACES, batch);
    expect([code, fromBinary(StatusSchema, details).details[0].typeUrl]).toEqual([
      14,
      "type.googleapis.com/google.rpc.RetryInfo",
    ]);
    expect(await odd.spans.findAll()).toHaveLength(2);
    await until(async () => (await odd.stats()).spans === 0);
    expect((await exportOne()).status).toBe(200);
  }));
