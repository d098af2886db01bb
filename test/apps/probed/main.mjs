// Runs the service from an ES module, which imports the SDK before anything requires it.
import "@opentelemetry/sdk-node";
import serve from "./service.cjs";

console.log(`Listening on http://127.0.0.1:${(await serve()).address().port}/`);
