// Stands in for an instrumented application: it exports one span to wherever it is told.
const attributes = [{ key: "http.response.status_code", value: { intValue: 200 } }];
const span = { name: "checkout", traceId: "ab".repeat(16), spanId: "cd".repeat(8), attributes };

fetch(`${process.env.OTEL_EXPORTER_OTLP_ENDPOINT}/v1/traces`, {
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ resourceSpans: [{ scopeSpans: [{ spans: [span] }] }] }),
});
