// Three jobs whose cost must grow no faster than they do.
import { withServer } from "../launch.mjs";
import { payload } from "../payloads.mjs";
import { expectToHold, postProtobuf } from "../probes.mjs";
import { atMost, interleaved, median, ms, timed } from "../rounds.mjs";

const TEXTS = Array.from({ length: 20 }, (_, i) => `leak=${encodeURIComponent(`secret ${i} @home`)}`).join("&");
const hex = (n, digits) => n.toString(16).padStart(digits, "0");
let traces = 0;

async function openCapture(server, options) {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(options) };
  const reply = await (await fetch(`${server.http}/control/v1/captures`, init)).json();
  if (reply.error) throw new Error(reply.error);
  return reply;
}

/** One export of spans, each in a trace of its own that links to the capture's, and a verdict that counts them. */
async function followLinks(server, count) {
  const { id, traceId } = await openCapture(server, {});
  const links = [{ traceId, spanId: hex(1, 16) }];
  const { protobuf } = payload("spans", count, () => ({ traceId: hex(++traces, 32), parentSpanId: undefined, links }));
  return timed(async () => {
    await postProtobuf(server, protobuf);
    await expectToHold(`${server.http}/query/v1/spans/expect?capture=${id}&at_least=${count}`);
  });
}

async function links(server) {
  await followLinks(server, 800);
  const medianOf = async (count) =>
    median([await followLinks(server, count), await followLinks(server, count), await followLinks(server, count)]);
  return { few: await medianOf(800), many: await medianOf(8000) };
}

/** A leak check for twenty texts in 50,000 logs, with each body as `bodyOf` writes it. */
async function leakCheck(server, bodyOf) {
  const order = (i) => ({ order: i, note: 'She said "thanks"', path: "C:\\orders", lines: "tea\ncup" });
  const { protobuf } = payload("logs", 500, (i) => ({ body: { stringValue: bodyOf(order(i)) } }));
  for (let i = 0; i < 100; i++) await postProtobuf(server, protobuf, "/v1/logs");
  const check = () => timed(() => expectToHold(`${server.http}/query/v1/logs/expect?${TEXTS}&at_most=0&wait_ms=0`));
  return median([await check(), await check(), await check()]);
}

/** The time to open a capture with metrics, once an application of 200 series has been started so many times. */
async function restarts(server, starts) {
  const { protobuf } = payload("metrics", 200);
  for (let start = 0; start < starts; start++) {
    const renamed = protobuf.toString("latin1").replace("shop", hex(start, 4));
    await postProtobuf(server, Buffer.from(renamed, "latin1"), "/v1/metrics");
  }
  return timed(() => openCapture(server, { metrics: true, waitMs: 0 }));
}

export async function* growth() {
  const flags = ["--cache-expiration", "10m"];
  const r = await interleaved({
    links: () => withServer("odd", flags, links),
    plain: () => withServer("odd", flags, (server) => leakCheck(server, (order) => Object.entries(order).join(" "))),
    json: () => withServer("odd", flags, (server) => leakCheck(server, JSON.stringify)),
    some: () => withServer("odd", flags, (server) => restarts(server, 60)),
    all: () => withServer("odd", flags, (server) => restarts(server, 600)),
  });
  yield atMost("Following the links of 8,000 spans ÷ of 800", r.many / r.few, 12, `${ms(r.many)}; ${ms(r.few)}`);
  yield atMost(
    "Leak check for 20 texts, in logs of JSON ÷ in plain logs",
    r.json / r.plain,
    5,
    `${ms(r.json)}; ${ms(r.plain)}`,
  );
  yield atMost(
    "Opening a capture with metrics after 600 starts of 200 series ÷ after 60",
    r.all / r.some,
    12,
    `${ms(r.all)}; ${ms(r.some)}`,
  );
}
