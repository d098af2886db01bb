import { get } from "node:http";
import { withServer } from "../launch.mjs";
import { BATCH_SIZE, payload } from "../payloads.mjs";
import { atLeast, atMost, interleaved, median, ms, perSecond, timed } from "../rounds.mjs";
import { expectToHold, longestStall } from "../probes.mjs";
import { grpcCall, grpcFrame, grpcSession, sender } from "../senders.mjs";

const TENTH = Math.ceil(100_000 / BATCH_SIZE);
/** `{ take: { take_all: {} }, duration: {} }` */
const TAKE_ALL = grpcFrame(Buffer.from("120212001a00", "hex"));
const ABSENT = "attr.tenant.id=7";

/** A stream has no explanation, whose fixed cost would flatter the scan's scaling. */
async function expectNothing(url) {
  const response = await fetch(url);
  if (!response.ok || (await response.text()) !== "") throw new Error(`${url} did not come up empty`);
}

/** Reads a reply without keeping it, and checks how many items it says it had. */
function expectCount(url, count) {
  return new Promise((resolve, reject) =>
    get(url, (response) => {
      let tail = Buffer.alloc(0);
      response.on("data", (chunk) => (tail = Buffer.concat([tail.subarray(-8000), chunk.subarray(-8000)])));
      response.on("end", () =>
        tail.includes(`"count":${count},`) ? resolve() : reject(new Error(`${url} did not give ${count} items`)),
      );
    }),
  );
}

async function trial(server) {
  const load = payload("spans");
  const client = sender(server, "protobuf", load);
  const spans = `${server.http}/query/v1/spans`;
  const scan = async () => {
    const times = [];
    for (let i = 0; i < 3; i++) times.push(await timed(() => expectNothing(`${spans}/stream?wait_ms=0&${ABSENT}`)));
    return median(times);
  };
  const idleRss = (await server.stats()).memory.rss;
  await client.run({ requests: TENTH });
  const tenth = client.records;
  const ingest = await client.run({ requests: TENTH * 9 });
  await client.close();
  const { memory, spans: cached } = await server.stats();
  if (cached !== client.records) throw new Error(`${cached} of ${client.records} spans are cached`);
  const fullScan = await scan();
  const scanStall = await longestStall(server, () => expectCount(`${spans}?${ABSENT}`, 0));

  const checkFor = (texts) => () => {
    const leaks = texts.map((text) => `leak=${encodeURIComponent(text)}`).join("&");
    return expectToHold(`${server.http}/query/v1/all/expect?${leaks}&at_most=0&wait_ms=0`);
  };
  const leakCheck = checkFor(["hunter2 @home"]);
  const leakScan = await timed(leakCheck);
  const leakStall = await longestStall(server, leakCheck);
  const twoLeaksScan = await timed(checkFor(["ann@example.com", "hunter2"]));
  const session = grpcSession(server.grpc);
  await fetch(spans, { method: "DELETE" });
  const refill = sender(server, "protobuf", load);
  await refill.run({ requests: TENTH });
  await refill.close();
  const tenthScan = await scan();
  const restStall = await longestStall(server, () =>
    expectCount(`${spans}?take=all`, tenth).then(() => expectCount(`${spans}?take=all&format=plain`, tenth)),
  );
  const grpcStall = await longestStall(server, async () => {
    const { code, bytes } = await grpcCall(session, "/odddotnet.proto.trace.v1.SpanQueryService/Query", TAKE_ALL);
    if (code !== 0 || bytes < load.protobuf.length * TENTH) throw new Error("The gRPC take-all came up short");
  });
  session.destroy();
  const wireBytes = load.protobuf.length * TENTH * 10;
  return {
    cached,
    ingest,
    wireBytes,
    grownBytes: memory.rss - idleRss,
    fullScan,
    tenthScan,
    scanStall,
    leakScan,
    leakStall,
    twoLeaksScan,
    restStall,
    grpcStall,
  };
}

export async function* cache() {
  const r = await interleaved({ trial: () => withServer("odd", ["--cache-expiration", "10m"], trial) });
  const mb = (bytes) => `${Math.round(bytes / 1e6)} MB`;
  yield atMost(
    "Memory (RSS growth) for 1,000,000 spans ÷ wire size",
    r.grownBytes / r.wireBytes,
    1.3,
    `${mb(r.grownBytes)} for ${mb(r.wireBytes)}`,
  );
  const rate = (r.cached / r.fullScan) * 1000;
  yield atLeast(
    "Scan for an attribute that none has ÷ ingest rate",
    rate / r.ingest,
    3,
    `${perSecond(rate)}; ingest ${perSecond(r.ingest)}`,
  );
  yield atMost(
    "That scan, 1,000,000 ÷ 100,000 spans",
    r.fullScan / r.tenthScan,
    12,
    `${ms(r.fullScan)}; ${ms(r.tenthScan)}`,
  );
  yield atMost("Longest stall during that scan and its explanation, ms", r.scanStall, 50, "");
  yield atMost("Leak check of 1,000,000 spans ÷ that scan", r.leakScan / r.fullScan, 10, ms(r.leakScan));
  yield atMost("Longest stall during that leak check, ms", r.leakStall, 50, "");
  yield atMost(
    "A leak check for two texts, one of them short ÷ that scan",
    r.twoLeaksScan / r.fullScan,
    10,
    ms(r.twoLeaksScan),
  );
  yield atMost("Longest stall during a REST take-all of 100,000, ms", r.restStall, 50, "proto3 and plain");
  yield atMost("Longest stall during a gRPC take-all of 100,000, ms", r.grpcStall, 50, "");
}
