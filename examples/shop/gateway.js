// The shop's front door. It knows nothing of the harness: the SDK is preloaded, and reads the OTEL_* variables.
const { metrics, trace } = require("@opentelemetry/api");
const express = require("express");
const log = require("pino")();

const meter = metrics.getMeter("shop");
const orders = meter.createCounter("orders");
const sizes = meter.createHistogram("order.size", { unit: "{item}" });
const app = express();
const receipts = process.env.SHOP_QUEUE_PORT && openQueue();

app.get("/health", async (request, response) => {
  response.sendStatus((await fetch(`${process.env.INVENTORY_URL}/health`)).status);
});

app.get("/orders/:id", (request, response) => response.json({ id: request.params.id }));

app.post("/orders", express.json(), async (request, response) => {
  const { user, tier, skus, receiptDelayMs } = request.body;
  const stock = await fetch(`${process.env.INVENTORY_URL}/stock?skus=${skus}`);
  if (!stock.ok) throw new Error(`Cannot check the stock of ${skus}`);
  orders.add(1, { tier });
  sizes.record(skus.length, { tier });
  log.info({ user: user.name, tier }, "Order placed");
  if (receipts) {
    // A worker that got the message first would look for an order that is not there yet.
    await commitOrder();
    // The Redis instrumentation records each job's data, so that holds the name alone.
    await receipts.add("receipt", { name: user.name }, { delay: receiptDelayMs });
  }
  response.status(201).json({ placed: true });
});

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its four parameters
app.use((error, request, response, next) => {
  trace.getActiveSpan()?.recordException(error);
  response.sendStatus(502);
});

/** Stands in for a database, with the span that a driver makes. */
async function commitOrder() {
  const span = trace.getTracer("orders").startSpan("COMMIT");
  await new Promise((resolve) => setTimeout(resolve, 5));
  span.end();
}

function openQueue() {
  const { Queue } = require("bullmq");
  const { name, options } = require("./queue");
  return new Queue(name, options);
}

const server = app.listen(0, "127.0.0.1", () => console.log(`Ready: http://127.0.0.1:${server.address().port}`));
