// A little of everything that the page can show, from the real SDK.
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { AggregationTemporalityPreference } from "@opentelemetry/exporter-metrics-otlp-http";
import { AggregationType } from "@opentelemetry/sdk-metrics";
import { createSdk } from "./sdk.mjs";

const [url, hostileText] = process.argv.slice(2);
const views = [
  {
    instrumentName: "payload.size",
    aggregation: { type: AggregationType.EXPONENTIAL_HISTOGRAM, options: { maxSize: 24 } },
  },
];
const shop = createSdk(url, "http/protobuf", { service: "shop", views });
const payments = createSdk(url, "grpc", {
  service: "payments",
  temporalityPreference: AggregationTemporalityPreference.DELTA,
});

let clock = Date.now() - 20_000;
function span(sdk, name, [from, to], { parent, error, ...options } = {}) {
  const made = sdk.tracer.startSpan(name, { ...options, startTime: clock + from }, parent?.context ?? ROOT_CONTEXT);
  if (error)
    made
      .addEvent("exception", { "exception.message": error }, clock + to - 6)
      .setStatus({ code: SpanStatusCode.ERROR, message: error });
  made.end(clock + to);
  const context = trace.setSpan(ROOT_CONTEXT, made);
  const log = (at, severityNumber, body, attributes) =>
    sdk.logger.emit({ context, timestamp: clock + at, severityNumber, body, attributes });
  return { context, log, link: { context: made.spanContext(), attributes: { reason: "same cart" } } };
}
const server = (route, status) => ({
  kind: SpanKind.SERVER,
  attributes: { "http.route": route, "http.response.status_code": status },
});

let cart;
for (const [i, route] of ["/products", "/products/:id", "/cart", "/products", "/cart"].entries()) {
  clock += 1370;
  cart = span(shop, `GET ${route}`, [0, 18 + i * 7], server(route, 200));
  span(shop, "SELECT products", [3, 11 + i * 5], { parent: cart, kind: SpanKind.CLIENT });
  cart.log(14, 9, `Served ${route}`, { cached: i % 2 === 0 });
}

clock += 900;
const lost = trace.setSpanContext(ROOT_CONTEXT, {
  traceId: "0af7651916cd43dd8448eb211c80319c",
  spanId: "b7ad6b7169203331",
  traceFlags: 1,
});
span(payments, "send receipt", [0, 42], { parent: { context: lost }, kind: SpanKind.CONSUMER });

clock += 1100;
const checkout = span(shop, "POST /checkout", [0, 412], { ...server("/checkout", 200), links: [cart.link] });
span(shop, "SELECT cart", [6, 38], { parent: checkout, kind: SpanKind.CLIENT });
const charge = span(shop, "POST /charge", [44, 356], { parent: checkout, kind: SpanKind.CLIENT });
const attributes = { "payment.amount": 49.9, "payment.currency": "EUR", "payment.methods": ["card", "voucher"] };
const declined = span(payments, "authorize card", [52, 171], { parent: charge, error: "Issuer timed out", attributes });
declined.log(168, 13, "Issuer timed out, retrying", { attempt: 1 });
span(payments, "authorize card", [204, 348], { parent: charge, attributes });
span(shop, "INSERT order", [360, 398], { parent: checkout, kind: SpanKind.CLIENT });
checkout.log(402, 9, { event: "order placed", order: { id: 7, lines: [{ sku: "tea", count: 2 }] } });
shop.logger.emit({ severityNumber: 17, body: "Mail server unreachable", attributes: { host: "mail.example" } });

if (hostileText) {
  clock += 500;
  span(shop, hostileText, [0, 5], { attributes: { [hostileText]: hostileText } }).log(1, 9, hostileText);
}

const orders = shop.meter.createCounter("orders", { description: "Orders placed", unit: "{order}" });
const queue = shop.meter.createGauge("queue.depth");
const latency = shop.meter.createHistogram("checkout.duration", { unit: "ms" });
const size = shop.meter.createHistogram("payload.size", { unit: "By" });
const charges = payments.meter.createCounter("charges");
for (let round = 1; round <= 8; round++) {
  orders.add(round % 3, { tier: "gold" });
  orders.add(3, { tier: "tin" });
  queue.record((round * 5) % 7);
  charges.add(1 + ((round * 3) % 4));
  for (let i = 1; i <= 12; i++) {
    latency.record((i * round * 7) % 400, { tier: i % 3 ? "tin" : "gold" });
    size.record(40 + i * i * round);
  }
  await Promise.all([shop.flush(), payments.flush(), sleep(40)]);
}
await Promise.all([shop.shutdown(), payments.shutdown()]);
