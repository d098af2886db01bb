// Two minutes of mixed load on loopback against a small cache. It fails if an acknowledged span is lost or repeated,
// or if the server does not return to its idle state. `npm run soak -- 10` runs for ten seconds.
import assert from "node:assert/strict";
import { once } from "node:events";
import { get } from "node:http";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { withServer } from "./launch.mjs";
import { payload } from "./payloads.mjs";
import { grpcCall, grpcFrame, grpcSession, grpcStream } from "./senders.mjs";

const SECONDS = Math.min(Number(process.argv[2] ?? 120), 600);
const [SPANS_PER_EXPORT, WAITERS, TESTERS, CANCELLED_STREAMS] = [20, 200, 10, 5000];
const QUERY_SERVICE = "/odddotnet.proto.trace.v1.SpanQueryService";
const EVERYTHING = grpcFrame(Buffer.alloc(0));

const PLACEHOLDER = "########";
const load = payload("spans", SPANS_PER_EXPORT, (i) => ({ name: `${PLACEHOLDER}.${i}` }));
const serial = (n) => String(n).padStart(PLACEHOLDER.length, "0");
const numbered = (format, n) =>
  Buffer.from(load[format].toString("latin1").replaceAll(PLACEHOLDER, serial(n)), "latin1");

const counts = { exports: 0, acknowledged: 0, toldToRetry: 0, answered: 0, vanished: 0, captures: 0 };
/** Another tester may be told to retry for as long as a verdict waits. */
const DOUBTS_OF_A_FULL_CACHE = ["retry-pending", "export-deferred", "trace-growing"];
/** What the record of captures keeps of each, with the verdicts that are still being checked again. */
const BYTES_PER_CAPTURE = 8000;
let deadline;
const isOver = () => performance.now() > deadline;

/** Resolves to whether the export was acknowledged. The only refusal allowed is that of a full cache. */
async function exportOver(transport, server, session, n) {
  if (transport === "grpc") {
    const { code } = await grpcCall(session, load.rpcPath, grpcFrame(numbered("protobuf", n)));
    assert.ok(code === 0 || code === 14, `gRPC status ${code}`);
    return code === 0;
  }
  const headers = { "content-type": transport === "json" ? "application/json" : "application/x-protobuf" };
  const response = await fetch(server.http + load.path, { method: "POST", headers, body: numbered(transport, n) });
  await response.arrayBuffer();
  assert.ok(response.status === 200 || response.status === 503, `HTTP status ${response.status}`);
  return response.ok;
}

async function exporter(transport, server) {
  const session = grpcSession(server.grpc);
  while (!isOver()) {
    const n = counts.exports++;
    for (let tries = 0; !(await exportOver(transport, server, session, n)); tries++) {
      assert.ok(tries < 200, "The cache never had room again");
      counts.toldToRetry++;
      await sleep(50);
    }
    counts.acknowledged += SPANS_PER_EXPORT;
  }
  session.close();
}

/** Waits again and again for a span that is yet to be sent. */
async function waiter(server, position) {
  while (!isOver()) {
    const n = counts.exports + 200 + position;
    const { items } = await (
      await fetch(`${server.http}/query/v1/spans?name=${serial(n)}.7&wait_ms=15000&format=plain`)
    ).json();
    assert.ok(items.length === 1 || n >= counts.exports, `A waiting query missed export ${n}`);
    counts.answered += items.length;
  }
}

/** A test's whole round, again and again. Every fifth capture is left to lapse. */
async function tester(server) {
  const post = (path, body) =>
    fetch(`${server.http}/tests${path}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    });
  while (!isOver()) {
    const isAbandoned = counts.captures++ % 5 === 0;
    const { id, traceId } = await (await post("/control/v1/captures", isAbandoned ? { idleMs: 1000 } : {})).json();
    if (isAbandoned) continue;
    const spans = [{ name: "test", traceId, spanId: "1".repeat(16) }];
    while (!(await post("/v1/traces", { resourceSpans: [{ scopeSpans: [{ spans }] }] })).ok) await sleep(50);
    for (const [signal, body, expectedCount] of [
      ["traces", { pattern: "name=test" }, 1],
      ["spans", { atLeast: 1, atMost: 1 }, 1],
      ["all", { leaks: ["hunter2"], atMost: 0 }, 0],
    ]) {
      const { holds, count, doubts, message, error } = await (
        await post(`/query/v1/${signal}/expect?capture=${id}`, body)
      ).json();
      assert.ok(
        count === expectedCount && (holds || doubts.every(({ code }) => DOUBTS_OF_A_FULL_CACHE.includes(code))),
        message ?? error,
      );
    }
    await fetch(`${server.http}/tests/control/v1/captures/${id}`, { method: "DELETE" });
  }
}

/** Both its halves: faultless exports, and refused ones. */
async function fillJournal(server) {
  for (let i = 0; i < 1000; i++) {
    const headers = { "content-type": "application/json" };
    await (await fetch(`${server.http}/v1/traces`, { method: "POST", headers, body: i % 2 ? "{}" : "{" })).text();
  }
}

async function vanisher(server) {
  const half = `POST /v1/traces HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: ${load.json.length}\r\n\r\n{`;
  const heads = [
    half,
    "GET /query/v1/spans?name=never&wait_ms=60000 HTTP/1.1\r\nHost: localhost\r\n\r\n",
    "GET /query/v1/spans/stream HTTP/1.1\r\nHost: localhost\r\n\r\n",
    "PRI * HT",
  ];
  while (!isOver()) {
    const socket = connect(new URL(server.http).port, "127.0.0.1").on("error", () => {});
    socket.write(heads[counts.vanished++ % heads.length]);
    await sleep(50);
    socket.resetAndDestroy();
  }
}

/** Cancels thousands of streams on one connection, on which another query waits all the while. */
async function canceller(server) {
  const session = grpcSession(server.grpc);
  const path = `/cancelled${QUERY_SERVICE}`;
  const bystander = grpcCall(session, `${path}/Query`, EVERYTHING);
  const streams = Array.from({ length: CANCELLED_STREAMS }, () =>
    grpcStream(session, `${path}/StreamQuery`, EVERYTHING).on("error", () => {}),
  );
  const untilWaiting = async (count) => {
    for (
      let tries = 0;
      (await (await fetch(`${server.http}/cancelled/control/v1/stats`)).json()).waitingQueries !== count;
      tries++
    ) {
      assert.ok(tries < 300, `There never were ${count} waiting queries`);
      await sleep(100);
    }
  };
  await untilWaiting(CANCELLED_STREAMS + 1);
  for (const stream of streams) stream.close(8);
  await untilWaiting(1);
  const headers = { "content-type": "application/x-protobuf" };
  const body = payload("spans", 1).protobuf;
  for (
    let tries = 0;
    tries < 200 && !(await fetch(`${server.http}/cancelled/v1/traces`, { method: "POST", headers, body })).ok;
    tries++
  )
    await sleep(50);
  assert.equal((await bystander).code, 0, "The query that shared a connection with the cancelled ones failed");
  session.destroy();
}

/** Counts how often each span comes down one stream that is open from start to end. */
async function witness(server) {
  const [response] = await once(get(`${server.http}/query/v1/spans/stream?format=plain&name~^[0-9]`), "response");
  const seen = new Map();
  createInterface(response)
    .on("error", () => {})
    .on("line", (line) => {
      const [n, i] = JSON.parse(line).name.split(".").map(Number);
      if (!seen.has(n)) seen.set(n, new Uint8Array(SPANS_PER_EXPORT));
      seen.get(n)[i]++;
    });
  return () => {
    response.destroy();
    const times = Array.from({ length: counts.exports }, (_, n) => [
      ...(seen.get(n) ?? new Uint8Array(SPANS_PER_EXPORT)),
    ]).flat();
    return { lost: times.filter((time) => time === 0).length, repeated: times.filter((time) => time > 1).length };
  };
}

const inUse = ({ memory }) => memory.heapUsed + memory.external;
const show = (stats) =>
  `${stats.waitingQueries} waiting queries, ${stats.bytes} bytes cached, ${Math.round(inUse(stats) / 1e6)} MB in use, RSS ${Math.round(stats.memory.rss / 1e6)} MB`;

async function settled(server) {
  await sleep(2000);
  for (let round = 0; round < 3; round++) await sleep(300, server.child.kill("SIGUSR2"));
  return server.stats();
}

async function soak(server, seconds) {
  Object.keys(counts).forEach((name) => (counts[name] = 0));
  const verdict = await witness(server);
  deadline = performance.now() + seconds * 1000;
  const busy = sleep(seconds * 900).then(server.stats);
  await Promise.all([
    ...["protobuf", "json", "grpc"].map((transport) => exporter(transport, server)),
    ...Array.from({ length: WAITERS }, (_, position) => waiter(server, position)),
    ...Array.from({ length: TESTERS }, () => tester(server)),
    vanisher(server),
    canceller(server),
  ]);
  await sleep(1000);
  return { outcome: { ...counts, ...verdict() }, during: await busy, after: await settled(server) };
}

await withServer("collecting", ["--cache-max-bytes", "2MiB", "--cache-expiration", "1s"], async (server) => {
  const cold = await settled(server);
  // Compiled code and a full journal stay for good, so the idle level is taken after a first, short run.
  await fillJournal(server);
  const { after: idle } = await soak(server, Math.min(SECONDS, 20));
  const { outcome, during, after } = await soak(server, SECONDS);
  console.log(outcome);
  console.log(`At start: ${show(cold)}\nIdle: ${show(idle)}\nDuring: ${show(during)}\nAfter: ${show(after)}`);
  assert.deepEqual(
    [outcome.lost, outcome.repeated, after.waitingQueries, after.bytes, after.captures],
    [0, 0, 0, 0, 0],
  );
  assert.ok(
    inUse(after) <= inUse(idle) * 1.1 + outcome.captures * BYTES_PER_CAPTURE,
    "Memory did not return to its idle level",
  );
});
