// The SDK's HTTP exporters use dynamic imports, which Jest does not allow, so the SDK runs as a program of its own.
import { createSdk, resolveWithRetryPolicy } from "./sdk.mjs";

const { url, transport, compression, spans, others, retryPolicy } = JSON.parse(process.argv[2]);
if (retryPolicy) resolveWithRetryPolicy();
const sdk = createSdk(url, transport, { compression });

for (const name of spans) {
  const span = sdk.tracer.startSpan(name, { attributes: { items: 3, tags: ["a", "b"] } });
  span.end();
  console.log(span.spanContext().traceId);
}
if (others) {
  sdk.meter.createCounter("orders").add(2, { tier: "gold" });
  sdk.logger.emit({ body: "paid", severityNumber: 13, attributes: { order: { id: 7 } } });
}
await sdk.shutdown();
