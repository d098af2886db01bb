// The queue between the gateway and the worker: BullMQ on Redis, traced by bullmq-otel.
const { BullMQOtel } = require("bullmq-otel");

module.exports = {
  name: "receipts",
  options: {
    connection: { host: "127.0.0.1", port: Number(process.env.SHOP_QUEUE_PORT) },
    telemetry: new BullMQOtel({ tracerName: "receipts" }),
  },
};
