// A small HTTP service, instrumented by the OpenTelemetry SDK. It learns where to export from the OTEL_* variables.
const { metrics } = require("@opentelemetry/api");
const { logs, SeverityNumber } = require("@opentelemetry/api-logs");
const { HttpInstrumentation } = require("@opentelemetry/instrumentation-http");
const { NodeSDK } = require("@opentelemetry/sdk-node");

new NodeSDK({ serviceName: "shop", instrumentations: [new HttpInstrumentation()] }).start();

// Only now, so that the instrumentation sees it being loaded.
const http = require("node:http");

const orders = metrics.getMeter("shop").createCounter("orders");
const logger = logs.getLogger("shop");

const server = http.createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, baseUrl());
  if (pathname !== "/checkout") return response.end("in stock");

  http.get(`${baseUrl()}/stock`, (stock) => {
    stock.resume().on("end", () => {
      const tier = searchParams.get("tier");
      orders.add(1, { tier });
      logger.emit({ body: "Order placed", severityNumber: SeverityNumber.INFO, attributes: { tier } });
      response.end("thank you");
    });
  });
});

const baseUrl = () => `http://127.0.0.1:${server.address().port}`;
server.listen(0, "127.0.0.1", () => console.log(baseUrl()));
