// Sends a request with a dependency and a message through the classic Node SDK.
// By default it reports on itself to other hosts. Without `setup().start()`, this switch is all that it needs.
process.env.APPLICATION_INSIGHTS_NO_STATSBEAT = "true";
const connection = process.env.APPLICATIONINSIGHTS_CONNECTION_STRING;
if (!connection?.includes("IngestionEndpoint=http://127.0.0.1:")) throw new Error("It must send to loopback.");

const client = new (require("applicationinsights").TelemetryClient)(connection);
Object.assign(client.context.tags, { "ai.cloud.role": "shop", "ai.operation.id": process.argv[2] });
const tagOverrides = { "ai.operation.parentId": "order-7" };
client.trackRequest({
  id: "order-7",
  name: "POST /checkout",
  url: "/checkout",
  duration: 12,
  resultCode: 200,
  success: true,
});
client.trackDependency({
  name: "charge",
  dependencyTypeName: "HTTP",
  duration: 5,
  resultCode: 200,
  success: true,
  tagOverrides,
});
client.trackTrace({ time: new Date(Date.now() - 1000), message: "Order placed", tagOverrides });
client.flush();
