// A page on another origin: it exports with the browser exporter, and asks in every way that a browser can.
/* global EventSource */
import { createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { BasicTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { SpanQueryService } from "../../gen/odddotnet/proto/trace/v1/span_query_service_pb";

globalThis.exportSpan = async (url, name) => {
  const provider = new BasicTracerProvider({
    spanProcessors: [new SimpleSpanProcessor(new OTLPTraceExporter({ url: `${url}/v1/traces` }))],
  });
  provider.getTracer("page").startSpan(name).end();
  await provider.forceFlush();
};

globalThis.askEveryWay = async (url) => {
  const answers = {
    fetch: fetch(`${url}/query/v1/spans?wait_ms=20000`, { credentials: "include" }).then(
      async (reply) => (await reply.json()).items[0],
    ),
    "fetch stream": fetch(`${url}/query/v1/spans/stream`).then(async ({ body }) =>
      JSON.parse((await body.pipeThrough(new TextDecoderStream()).getReader().read()).value),
    ),
    EventSource: new Promise(
      (resolve) =>
        (new EventSource(`${url}/query/v1/spans/stream`).onmessage = ({ data }) => resolve(JSON.parse(data))),
    ),
  };
  for (const [name, createTransport] of Object.entries({
    Connect: createConnectTransport,
    "gRPC-Web": createGrpcWebTransport,
  })) {
    // A browser opens six connections to a host, so these use the server's other name.
    const client = createClient(SpanQueryService, createTransport({ baseUrl: url.replace("127.0.0.1", "localhost") }));
    const stream = client.streamQuery({ take: { value: { case: "takeAll", value: {} } } })[Symbol.asyncIterator]();
    answers[name] = client.query({}).then(({ spans }) => spans[0]);
    answers[`${name} stream`] = stream.next().then(({ value }) => value);
  }
  return Promise.all(Object.entries(answers).map(async ([way, flat]) => `${way}: ${(await flat).span.name}`));
};
