// Makes so many spans with the SDK, which discards them, and prints its heap after a garbage collection.
const { setImmediate } = require("node:timers/promises");
const { BasicTracerProvider } = require("@opentelemetry/sdk-trace-base");

const discard = { onStart() {}, onEnd() {}, async forceFlush() {} };
const tracer = new BasicTracerProvider({ spanProcessors: [discard] }).getTracer("bench");

(async () => {
  for (let count = 0; count < Number(process.argv[2]); count++) {
    tracer.startSpan("GET /orders", { attributes: { "url.path": `/orders/${count}`, count } }).end();
    if (count % 1000 === 0) await setImmediate();
  }
  globalThis.gc();
  console.log(`Heap: ${process.memoryUsage().heapUsed}`);
  setInterval(() => tracer, 1000);
})();
