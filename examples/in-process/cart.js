// Application code that a test calls directly, with no server in between.
const { trace } = require("@opentelemetry/api");

const PRICES = { tea: 4, cup: 9 };

exports.totalOf = function totalOf(items) {
  const span = trace.getTracer("cart").startSpan("price cart", { attributes: { "cart.size": items.length } });
  const total = items.reduce((sum, item) => sum + PRICES[item], 0);
  span.end();
  return total;
};
