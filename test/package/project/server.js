// Stands in for an instrumented service: it exports two spans for each request, and a counter ten times a second.
const { randomBytes } = require("node:crypto");
const { createServer } = require("node:http");

const now = () => `${Date.now()}000000`;
const startTimeUnixNano = now();
let orders = 0;

function send(path, request) {
  const headers = { "content-type": "application/json" };
  return fetch(process.env.OTEL_EXPORTER_OTLP_ENDPOINT + path, {
    method: "POST",
    headers,
    body: JSON.stringify(request),
  });
}

setInterval(() => {
  const sum = { aggregationTemporality: 2, dataPoints: [{ startTimeUnixNano, timeUnixNano: now(), asInt: orders }] };
  send("/v1/metrics", { resourceMetrics: [{ scopeMetrics: [{ metrics: [{ name: "orders", sum }] }] }] });
}, 100);

createServer((request, response) => {
  const [, traceId, parentSpanId] = request.headers.traceparent.split("-");
  const span = (name, more) => ({
    name,
    traceId,
    spanId: randomBytes(8).toString("hex"),
    endTimeUnixNano: now(),
    ...more,
  });
  const served = span("POST /orders", { kind: 2, parentSpanId });
  orders++;
  response.end();
  send("/v1/traces", {
    resourceSpans: [{ scopeSpans: [{ spans: [served, span("SELECT stock", { parentSpanId: served.spanId })] }] }],
  });
}).listen(process.env.SHOP_PORT, "127.0.0.1", () => console.log("up"));
