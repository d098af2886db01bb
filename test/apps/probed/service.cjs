// A service that does what each request's body tells it to: a list of steps, under a server span.
const { createServer } = require("node:http");
const { json } = require("node:stream/consumers");
const { setTimeout: sleep } = require("node:timers/promises");
const { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } = require("@opentelemetry/api");
const wirings = require("./wirings.cjs");

function contextOf(traceparent = "") {
  const [, traceId, spanId] = traceparent.split("-");
  return traceId
    ? trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId, traceFlags: 1, isRemote: true })
    : ROOT_CONTEXT;
}

/** Resolves with its server, once that listens. */
module.exports = async function serve() {
  const { tracer, logger, meter } = await wirings[process.env.WIRING ?? "NodeSDK"]();
  const orders = meter.createCounter("orders");

  async function inSpan(parent, name, kind, work, attributes) {
    const span = tracer.startSpan(name, { kind, attributes }, parent);
    await work(span, trace.setSpan(parent, span));
    span.end();
  }

  async function perform(step, context) {
    if (step.sleepMs) await sleep(step.sleepMs);
    if (step.blockMs) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, step.blockMs);
    if (step.forever) await new Promise(() => setInterval(() => {}, 60_000));
    if (step.fail) trace.getSpan(context).setStatus({ code: SpanStatusCode.ERROR });
    if (step.log) logger.emit({ body: step.log, context: step.loseContext ? ROOT_CONTEXT : context });
    if (step.count) orders.add(step.count, step.attributes);
    if (step.exit) process.exit();
    const inner = (_, within) => performAll(step.steps, within);
    if (step.span) await inSpan(context, step.span, SpanKind.INTERNAL, inner, step.attributes);
    if (step.call) await inSpan(context, "call", SpanKind.CLIENT, (span) => call(span, step));
  }

  async function performAll(steps = [], context) {
    for (const step of steps) {
      const done = perform(step, context);
      if (!step.unawaited) await done;
    }
  }

  async function call(span, { call: url, steps = [] }) {
    const { traceId, spanId } = span.spanContext();
    const headers = { traceparent: `00-${traceId}-${spanId}-01` };
    const { status } = await fetch(url, { method: "POST", headers, body: JSON.stringify(steps) });
    span.setAttributes({ "url.full": url, "http.response.status_code": status });
  }

  const server = createServer(async (request, response) => {
    const steps = await json(request).catch(() => []);
    await inSpan(contextOf(request.headers.traceparent), "request", SpanKind.SERVER, (_, context) =>
      performAll(steps, context),
    );
    response.setHeader("connection", "close").end(String(process.pid));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return server;
};
