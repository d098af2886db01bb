import { fromBinary } from "@bufbuild/protobuf";
import { Code, createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcTransport, createGrpcWebTransport } from "@connectrpc/connect-node";
import { startServer } from "../../dist/src/server/server";
import { BadRequestSchema } from "../../gen/google/rpc/error_details_pb";
import { SpanQueryService } from "../../gen/odddotnet/proto/trace/v1/span_query_service_pb";
import {
  ExportTraceServiceRequestSchema,
  TraceService,
} from "../../gen/opentelemetry/proto/collector/trace/v1/trace_service_pb";
import { grpcClient, SPAN_QUERIES } from "../support/grpc";
import { until, untilWaiting, useHarness } from "../support/harness";
import { get, post, rawGrpc } from "../support/http";
import {
  anyValue,
  attrs,
  field,
  logs,
  metrics,
  nameIs,
  send,
  SNAPSHOT,
  span,
  toProtobuf,
  TRACE_ID,
  traces,
} from "../support/otlp";
import { run } from "../support/process";

const t = useHarness();

const TRANSPORTS = {
  "Connect over HTTP/1.1": (options) => createConnectTransport({ ...options, httpVersion: "1.1" }),
  "Connect over HTTP/2": (options) => createConnectTransport({ ...options, httpVersion: "2" }),
  gRPC: createGrpcTransport,
  "gRPC-Web": (options) => createGrpcWebTransport({ ...options, httpVersion: "1.1" }),
};
const first = (stream: AsyncIterable<unknown>) => stream[Symbol.asyncIterator]().next();
const takeExact = (count: number) => ({ value: { case: "takeExact", value: { count } } }) as const;

describe.each(
  Object.keys(TRANSPORTS).flatMap((name) => [
    [name, "binary"],
    [name, "JSON"],
  ]),
)("%s, %s", (name, format) => {
  const clientOf = (service) =>
    createClient(service, TRANSPORTS[name]({ baseUrl: t.odd.url, useBinaryFormat: format === "binary" }));

  test("exports, queries, streams and resets", async () => {
    const client = clientOf(SpanQueryService);
    const many = Array.from({ length: 200 }, (_, i) => span(`span ${i}`));
    await clientOf(TraceService).export(fromBinary(ExportTraceServiceRequestSchema, toProtobuf(traces(...many))));
    const { spans } = await client.query({ take: takeExact(200) });
    expect(spans.map((flat) => flat.span.name)).toEqual(many.map((sent) => sent.name));
    expect(Buffer.from(spans[0].span.traceId).toString("hex")).toBe(TRACE_ID);

    const streamed = [];
    for await (const flat of client.streamQuery({ take: takeExact(201) })) {
      if (streamed.push(flat.span.name) === 200) await send(t.odd, traces(span("late"), span("too late")));
    }
    expect(streamed.slice(199)).toEqual(["span 199", "late"]);

    await client.reset({});
    const { spans: left, explanation } = await client.query({ duration: { milliseconds: 0 } });
    expect(left).toEqual([]);
    expect(explanation.message).toMatch(/^No span arrived/);
  });

  test("a meaningless query is refused with its path", async () => {
    const client = clientOf(SpanQueryService);
    const error = await client.query({ filters: [{}] }).catch((thrown) => thrown);
    expect(error.code).toBe(Code.InvalidArgument);
    expect(error.findDetails(BadRequestSchema)[0].fieldViolations[0].field).toBe("filters[0]");
    await expect(first(client.streamQuery({ filters: [{}] }))).rejects.toMatchObject({ code: Code.InvalidArgument });
  });

  test("cancelling, or passing one's own deadline, frees the query", async () => {
    const client = clientOf(SpanQueryService);
    const controller = new AbortController();
    const { signal } = controller;
    const calls = Promise.allSettled([client.query({}, { signal }), first(client.streamQuery({}, { signal }))]);
    await untilWaiting(t.odd, 2);
    controller.abort();
    expect((await calls).map(({ reason }) => reason.code)).toEqual([Code.Canceled, Code.Canceled]);
    await expect(client.query({}, { timeoutMs: 50 })).rejects.toMatchObject({ code: Code.DeadlineExceeded });
    await untilWaiting(t.odd, 0);
  });
});

describe("@grpc/grpc-js", () => {
  test.each([
    [SPAN_QUERIES, "spans", traces(span("a"))],
    ["odddotnet.proto.logs.v1.LogQueryService", "logs", logs({ body: anyValue("a") })],
    ["odddotnet.proto.metrics.v1.MetricQueryService", "metrics", metrics({ name: "a", gauge: {} })],
  ])("runs Query, StreamQuery and Reset of %s", async (service, signal, request) => {
    const client = grpcClient(t.odd.url, service);
    const streaming = client.stream("StreamQuery", {}).toArray();
    await untilWaiting(t.odd, 1);
    await send(t.odd, request);
    const { [signal]: found } = await client.unary("Query", {});
    expect(found).toMatchObject([{ instrumentationScope: { name: "till" } }]);
    expect(await streaming).toEqual(found);
    await client.unary("Reset", {});
    expect((await t.odd.stats())[signal]).toBe(0);
    client.close();
  });

  test("checks health", async () => {
    const client = grpcClient(t.root.url, "grpc.health.v1.Health");
    expect(await client.unary("Check", { service: SPAN_QUERIES })).toEqual({ status: "SERVING" });
    await expect(client.unary("Check", { service: "other" })).rejects.toMatchObject({ code: Code.NotFound });
    client.close();
  });
});

test("cancelled queries leave no listener and no timer behind", async () => {
  const server = await startServer({ ports: [0], logLevel: "silent" });
  const [url] = server.urls;
  const waiting = async () => (await get(`${url}/control/v1/stats`)).json.waitingQueries;
  const milliseconds = 987_654;
  const [started, cleared] = [jest.spyOn(globalThis, "setTimeout"), jest.spyOn(globalThis, "clearTimeout")];
  const viaGrpcJs = grpcClient(url, SPAN_QUERIES);
  const viaConnect = createClient(SpanQueryService, createGrpcTransport({ baseUrl: url }));
  const request = { duration: { milliseconds } };
  const controller = new AbortController();

  const unary = viaGrpcJs.unary("Query", request);
  const stream = viaGrpcJs.stream("StreamQuery", request);
  const ended = Promise.allSettled([
    unary,
    stream.toArray(),
    viaConnect.query(request, { signal: controller.signal }),
    first(viaConnect.streamQuery(request, { signal: controller.signal })),
  ]);
  await until(async () => (await waiting()) === 4);
  unary.cancel();
  stream.cancel();
  controller.abort();
  await ended;
  await until(async () => (await waiting()) === 0);

  const timers = started.mock.results
    .filter((_, i) => started.mock.calls[i][1] === milliseconds)
    .map(({ value }) => value);
  expect(timers.map((timer) => cleared.mock.calls.some(([stopped]) => stopped === timer))).toEqual([
    true,
    true,
    true,
    true,
  ]);
  jest.restoreAllMocks();
  viaGrpcJs.close();
  await server.close();
});

test("Connect JSON reads hex ids and bare 64-bit numbers exactly, and refuses a misspelt field", async () => {
  await send(
    t.odd,
    traces(
      span("odd", { attributes: attrs({ n: 9007199254740993n }) }),
      span("even", { attributes: attrs({ n: 9007199254740992n }) }),
    ),
  );
  const url = `${t.odd.url}/${SPAN_QUERIES}/Query`;
  const filters = `[{"property":{"traceId":{"compareAs":1,"compare":"${TRACE_ID}"}}},
    {"property":{"attributes":{"values":[{"key":"n","value":{"intValue":{"compareAs":1,"compare":9007199254740993}}}]}}}]`;
  const { json } = await post(url, `{"filters":${filters},"take":{"takeAll":{}},"duration":{}}`);
  expect(json.spans.map((flat) => flat.span.name)).toEqual(["odd"]);
  expect((await post(url, { ...SNAPSHOT, filter: [nameIs("x")] })).json).toMatchObject({
    code: "invalid_argument",
    message: 'filter: unknown field; did you mean "filters"?',
  });
});

test("a binary query that is no query, and a method that does not exist, say so", async () => {
  expect(await rawGrpc(`${t.odd.url}/${SPAN_QUERIES}/Query`, field(1, Buffer.from([8, 1])))).toMatchObject({
    code: Code.InvalidArgument,
    message: expect.stringContaining("filters[0].property: has wire type 0"),
  });
  expect(await rawGrpc(`${t.odd.url}/${SPAN_QUERIES}/Ask`, Buffer.alloc(0))).toMatchObject({
    code: Code.Unimplemented,
  });
});

test.each(["grpc-v1", "grpc-v1alpha"])("buf curl needs no schema files, with %s reflection", async (reflection) => {
  await send(t.odd, traces(span("reflected")));
  const flags = [
    "--protocol",
    "grpc",
    "--http2-prior-knowledge",
    "--reflect-protocol",
    reflection,
    "-H",
    `x-odd-namespace: ${t.name}`,
  ];
  const { stdout } = await run("node_modules/.bin/buf", [
    "curl",
    ...flags,
    "-d",
    "{}",
    `${t.root.url}/${SPAN_QUERIES}/Query`,
  ]);
  expect(JSON.parse(stdout).spans[0].span.name).toBe("reflected");
});

test("thousands of cancellations on one channel cost a query that waits on it nothing", async () => {
  const client = grpcClient(t.odd.url, SPAN_QUERIES);
  const bystander = client.unary("Query", {});
  for (let round = 0; round < 3; round++) {
    const streams = Array.from({ length: 900 }, () => client.stream("StreamQuery", {}).on("error", () => {}));
    await untilWaiting(t.odd, 901);
    for (const stream of streams) stream.cancel();
    await untilWaiting(t.odd, 1);
  }
  await send(t.odd, traces(span("a")));
  expect((await bystander).spans).toHaveLength(1);
  client.close();
});
