// Sends each order's receipt, in a process of its own and some time after the gateway has answered.
const { trace } = require("@opentelemetry/api");
const { Worker } = require("bullmq");
const log = require("pino")();
const queue = require("./queue");

/** Stands in for a look-up in the customer database. */
const findUser = (name) => ({ name, email: `${name}@example.test` });

async function sendReceipt({ data }) {
  const user = findUser(data.name);
  trace.getTracer("mailer").startSpan("send receipt").end();
  log.info({ user: user.name }, "Receipt sent");
}

new Worker(queue.name, sendReceipt, { ...queue.options, concurrency: 10 }).once("ready", () =>
  console.log(`Ready: ${queue.name}`),
);
