// The service behind the gateway, as an ES module. A list stands in for its database, with the span that a driver makes.
import { SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import express from "express";
import { pino } from "pino";

const STOCK = ["tea", "cup", "pot"];
const log = pino();
const app = express();

function select(skus) {
  const attributes = {
    "db.system.name": "sqlite",
    "db.collection.name": "stock",
    "db.operation.name": "SELECT",
    "db.query.text": "SELECT * FROM stock WHERE sku IN (?)",
  };
  const span = trace.getTracer("inventory").startSpan("SELECT stock", { kind: SpanKind.CLIENT, attributes });
  const unknown = skus.find((sku) => !STOCK.includes(sku));
  if (unknown !== undefined) {
    span.recordException(new RangeError(`No such item: ${unknown}`));
    span.setAttribute("error.type", "RangeError").setStatus({ code: SpanStatusCode.ERROR });
  }
  span.end();
  return unknown === undefined;
}

app.get("/health", (request, response) => response.sendStatus(200));

app.get("/stock", (request, response) => {
  const skus = request.query.skus.split(",");
  const isKnown = select(skus);
  log.info({ items: skus.length }, "Stock checked");
  response.sendStatus(isKnown ? 200 : 500);
});

const server = app.listen(0, "127.0.0.1", () => console.log(`Ready: http://127.0.0.1:${server.address().port}`));
