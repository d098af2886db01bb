import { setTimeout as sleep } from "node:timers/promises";
import { withServer } from "../launch.mjs";
import { BATCH_SIZE, payload } from "../payloads.mjs";
import { expectToHold, memoryInUse, postProtobuf } from "../probes.mjs";
import { atMost, interleaved, median, ms, timed } from "../rounds.mjs";
import { httpLane } from "../senders.mjs";

const KEPT = ["--cache-expiration", "10m"];
const TRACE_ID = "ab".repeat(16);
const ROOT_ID = "cd".repeat(8);
const MARK = "fefdfcfb";

/** Copies of one export that differ in their ids: each id that begins with the mark gets the copy's number in its place. */
function copiesOf({ protobuf }) {
  const offsets = [];
  for (let at = protobuf.indexOf(MARK, 0, "hex"); at >= 0; at = protobuf.indexOf(MARK, at + 4, "hex")) offsets.push(at);
  return (number) => {
    const copy = Buffer.from(protobuf);
    for (const at of offsets) copy.writeUInt32BE(number, at);
    return copy;
  };
}

const marked = (i, digits) => MARK + (i + 1).toString(16).padStart(digits - MARK.length, "0");
const branches = copiesOf(
  payload("spans", 10, (i) => ({
    traceId: TRACE_ID,
    spanId: marked(i, 16),
    parentSpanId: i === 0 ? ROOT_ID : marked(i - 1, 16),
  })),
);
const smallTraces = copiesOf(payload("spans", BATCH_SIZE, (i) => ({ traceId: marked(i >> 3, 32) })));
const root = payload("spans", 1, () => ({ traceId: TRACE_ID, spanId: ROOT_ID, name: "root" })).protobuf;

async function untilWaiting(server, count) {
  for (let tries = 0; (await server.stats()).waitingQueries !== count; tries++) {
    if (tries === 1000) throw new Error(`There never were ${count} waiting queries`);
    await sleep(10);
  }
}

async function deliver(server, copies, exports) {
  const lane = httpLane(server.http, "POST /v1/traces HTTP/1.1\r\nContent-Type: application/x-protobuf", copies(0));
  for (let number = 0; number < exports; number++)
    if ((await lane.send(copies(number))) !== 200) throw new Error("An export was refused");
  lane.close();
}

const rootLast = (spans, isWaiting) => () =>
  withServer("odd", KEPT, async (server) => {
    const verdict =
      isWaiting &&
      expectToHold(`${server.http}/query/v1/spans/expect?ancestor.name=root&at_least=${spans}&wait_ms=60000`);
    await untilWaiting(server, Number(isWaiting));
    return timed(() =>
      deliver(server, branches, spans / 10)
        .then(() => postProtobuf(server, root))
        .then(() => verdict),
    );
  });

async function relativesMemory(server) {
  await deliver(server, smallTraces, Math.ceil(300_000 / BATCH_SIZE));
  const before = await memoryInUse(server);
  const lanes = ["parent", "child", "ancestor", "descendant"].flatMap((relation) =>
    [1, 2].map((n) =>
      httpLane(server.http, `GET /query/v1/spans?name=never-${n}&${relation}.kind=server&wait_ms=60000 HTTP/1.1`),
    ),
  );
  lanes.forEach((lane) => lane.send());
  await untilWaiting(server, lanes.length);
  await sleep(4000);
  const grown = (await memoryInUse(server)) - before;
  await untilWaiting(server, lanes.length);
  lanes.forEach((lane) => lane.close());
  return grown / 300_000;
}

const pinned = (spans) => () =>
  withServer("odd", KEPT, async (server) => {
    await deliver(server, smallTraces, Math.ceil(spans / BATCH_SIZE));
    const lane = httpLane(
      server.http,
      `GET /query/v1/spans/expect?trace_id=${marked(5, 32).replace(MARK, "00000001")}&at_least=8&at_most=8&wait_ms=0 HTTP/1.1`,
    );
    const times = [];
    for (let i = 0; i < 1000; i++)
      times.push(
        await timed(async () => {
          if ((await lane.send()) !== 200) throw new Error("The verdict did not hold");
        }),
      );
    lane.close();
    return median(times);
  });

export async function* traces() {
  const r = await interleaved({
    none: rootLast(100_000, false),
    waiting: rootLast(100_000, true),
    tenth: rootLast(10_000, true),
    bytes: () => withServer("collecting", KEPT, relativesMemory),
    few: pinned(1000),
    many: pinned(1_000_000),
  });
  yield atMost(
    "One trace of 100,000 spans, root last, with a verdict on `ancestor` waiting ÷ with none",
    r.waiting / r.none,
    1.5,
    `${ms(r.waiting)}; ${ms(r.none)}`,
  );
  yield atMost("That ÷ a trace of 10,000 spans", r.waiting / r.tenth, 12, ms(r.tenth));
  yield atMost("Memory for eight waiting queries on relatives, over 300,000 spans, bytes a span", r.bytes, 100, "");
  yield atMost(
    "A verdict on one trace id, 1,000,000 ÷ 1,000 spans cached",
    r.many / r.few,
    2,
    `${ms(r.many)}; ${ms(r.few)}`,
  );
}
