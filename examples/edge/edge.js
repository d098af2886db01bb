// A proxy in front of the shop. It does not trust its callers, so it begins a new trace for each request.
// With EDGE_LINKS=1, the new trace has a link to the caller's.
const { createServer } = require("node:http");
const { buffer } = require("node:stream/consumers");
const { propagation, ROOT_CONTEXT, SpanKind, trace } = require("@opentelemetry/api");

async function forward(request, response) {
  const { method, url, headers } = request;
  const body = await buffer(request);
  const reply = await fetch(process.env.SHOP_URL + url, {
    method,
    headers: { "content-type": headers["content-type"] ?? "text/plain" },
    body: body.length > 0 ? body : undefined,
  });
  response.writeHead(reply.status).end(await reply.text());
}

const server = createServer((request, response) => {
  const caller = trace.getSpanContext(propagation.extract(ROOT_CONTEXT, request.headers));
  const links = process.env.EDGE_LINKS && caller ? [{ context: caller }] : [];
  trace.getTracer("edge").startActiveSpan("ingress", { root: true, kind: SpanKind.SERVER, links }, async (span) => {
    await forward(request, response).catch(() => response.writeHead(502).end());
    span.end();
  });
});
server.listen(0, "127.0.0.1", () => console.log(`Ready: http://127.0.0.1:${server.address().port}`));
