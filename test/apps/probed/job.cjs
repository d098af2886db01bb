// Makes one span under TRACEPARENT, sends it, and exits as soon as it can.
const { context, propagation, trace } = require("@opentelemetry/api");
const { tracer } = require("./wirings.cjs").NodeSDK();

tracer.startSpan("job", {}, propagation.extract(context.active(), { traceparent: process.env.TRACEPARENT })).end();
trace.getTracerProvider().getDelegate().forceFlush().then(process.exit.bind(null, 0));
