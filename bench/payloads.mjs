import { createHash } from "node:crypto";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { fromJson, toBinary } = require("@bufbuild/protobuf");
const { SIGNALS } = require("../dist/src/intake/otlp/signals.js");

export const BATCH_SIZE = 512;

const id = (seed, bytes) =>
  createHash("sha256")
    .update(String(seed))
    .digest("hex")
    .slice(0, bytes * 2);
const time = (n) => String(1_700_000_000_000_000_000n + BigInt(n) * 1_000_003n);
const text = (key, stringValue) => ({ key, value: { stringValue } });

const attributes = (i) => [
  text("http.request.method", i % 3 ? "GET" : "POST"),
  text("http.route", "/api/orders/:id"),
  text("url.path", `/api/orders/${1000 + i}`),
  text("server.address", "shop.example"),
  text("user_agent.original", "bench/1.0"),
  text("session.id", id(`session ${i}`, 6)),
  { key: "http.response.status_code", value: { intValue: "200" } },
  { key: "server.port", value: { intValue: "8080" } },
  { key: "cache.hit", value: { boolValue: i % 2 === 0 } },
  { key: "cart.total", value: { doubleValue: i + 0.25 } },
];

const RECORDS = {
  spans: (i) => ({
    traceId: id(`trace ${i >> 3}`, 16),
    spanId: id(i, 8),
    parentSpanId: i % 8 ? id(i - 1, 8) : undefined,
    name: "GET /api/orders/:id",
    kind: 2,
    startTimeUnixNano: time(i),
    endTimeUnixNano: time(i + 20),
    attributes: attributes(i),
    status: { code: 1 },
  }),
  logs: (i) => ({
    timeUnixNano: time(i),
    severityNumber: 9,
    severityText: "INFO",
    body: { stringValue: `Order ${i} was placed` },
    attributes: attributes(i),
    traceId: id(`trace ${i >> 3}`, 16),
    spanId: id(i, 8),
  }),
  metrics: (i) => ({
    name: `orders.placed.${i}`,
    unit: "1",
    sum: {
      aggregationTemporality: 2,
      isMonotonic: true,
      dataPoints: [{ startTimeUnixNano: time(0), timeUnixNano: time(i), asInt: String(i), attributes: attributes(i) }],
    },
  }),
};

/** An export of `count` records with ten attributes each, as OTLP JSON and as protobuf. */
export function payload(name, count = BATCH_SIZE, change = () => ({})) {
  const { resources, scopes, records, exportMethod, exportPath } = SIGNALS[name];
  const list = Array.from({ length: count }, (_, i) => ({ ...RECORDS[name](i), ...change(i) }));
  const scopeEntry = { scope: { name: "bench" }, [records.jsonName]: list };
  const request = {
    [resources.jsonName]: [
      { resource: { attributes: [text("service.name", "shop")] }, [scopes.jsonName]: [scopeEntry] },
    ],
  };
  const withBase64Ids = JSON.stringify(request, (key, value) =>
    value && key.endsWith("Id") ? Buffer.from(value, "hex").toString("base64") : value,
  );
  return {
    signal: name,
    count,
    json: Buffer.from(JSON.stringify(request)),
    protobuf: Buffer.from(toBinary(exportMethod.input, fromJson(exportMethod.input, JSON.parse(withBase64Ids)))),
    path: exportPath,
    rpcPath: `/${exportMethod.parent.typeName}/Export`,
  };
}
