import { withServer } from "../launch.mjs";
import { BATCH_SIZE, payload } from "../payloads.mjs";
import { longestStall, memoryInUse } from "../probes.mjs";
import { atMost, interleaved, ms, timed } from "../rounds.mjs";
import { sender } from "../senders.mjs";

const DISTINCT_NAMES = 100_000;
/** So many different batches take turns, so that the spans do not all have the same few ids. */
const DISTINCT_BATCHES = 400;

const ask = async (server, route) =>
  (await fetch(`${server.http}/query/v1/${route}`, { headers: { accept: "application/json" } })).json();

async function sendAll(server, payloads, requestsEach) {
  for (let round = 0; round < requestsEach; round++)
    for (const one of payloads) {
      const client = sender(server, "protobuf", one);
      await client.run({ requests: 1 });
      await client.close();
    }
}

const idOf = (number, bytes) => (number + 1).toString(16).padStart(bytes * 2, "0");
const batchWith = (batch, more = () => ({})) =>
  payload("spans", BATCH_SIZE, (i) => {
    const number = batch * BATCH_SIZE + i;
    return {
      traceId: idOf(number >> 3, 16),
      spanId: idOf(number, 8),
      parentSpanId: i % 8 ? idOf(number - 1, 8) : undefined,
      ...more(number),
    };
  });

async function ofMillion(server, payloads) {
  await sendAll(server, payloads, Math.ceil(1_000_000 / BATCH_SIZE / payloads.length));
  const timeOf = (route) =>
    timed(async () => {
      const { count } = await ask(server, route);
      if (!(count >= 1_000_000)) throw new Error(`${route} read ${count} spans`);
    });
  await Promise.all([timeOf("findings"), timeOf("baseline")]);
  return {
    check: await timeOf("findings"),
    baseline: await timeOf("baseline"),
    both: await timeOf("baseline?check"),
    stall: await longestStall(server, () => ask(server, "baseline")),
  };
}

/** It follows arrivals, as `odd run` does, so what it holds can be weighed once the cache has been emptied. */
async function ofManyNames(server, payloads) {
  const before = await memoryInUse(server);
  const following = await fetch(`${server.http}/control/v1/baselines`, { method: "POST" });
  const lines = following.body.getReader();
  const { id } = JSON.parse(Buffer.from((await lines.read()).value));
  await sendAll(server, payloads, 1);
  await ask(server, "baseline");
  await fetch(`${server.http}/query/v1/all`, { method: "DELETE" });
  const held = (await memoryInUse(server)) - before;
  const { baseline, doubts } = await (
    await fetch(`${server.http}/control/v1/baselines/${id}`, { method: "DELETE" })
  ).json();
  await lines.cancel();
  if (doubts[0]?.code !== "too-many-names") throw new Error("The names were not found to be too many");
  return { held, lines: baseline.split("\n").length };
}

export async function* baseline() {
  const inLetters = (number) =>
    number.toString(26).replace(/./g, (digit) => String.fromCharCode(97 + parseInt(digit, 26)));
  const steady = Array.from({ length: DISTINCT_BATCHES }, (_, batch) => batchWith(batch));
  const named = Array.from({ length: Math.ceil(DISTINCT_NAMES / BATCH_SIZE) }, (_, batch) =>
    batchWith(batch, (number) => ({ name: `job ${inLetters(number)}` })),
  );
  const flags = ["--cache-expiration", "600000"];
  const million = await interleaved({
    odd: () => withServer("collecting", flags, (server) => ofMillion(server, steady)),
  });
  const names = await interleaved({
    odd: () => withServer("collecting", flags, (server) => ofManyNames(server, named)),
  });
  yield atMost(
    "A baseline of 1,000,000 spans ÷ a check of them",
    million.baseline / million.check,
    1.5,
    `${ms(million.baseline)}; ${ms(million.check)}`,
  );
  yield atMost("The two in one pass ÷ that check", million.both / million.check, 1.5, ms(million.both));
  yield atMost("Longest stall during that baseline, ms", million.stall, 50, ms(million.stall));
  yield atMost("Lines in the baseline of 100,000 span names", names.lines, 20, "with the warning too-many-names");
  yield atMost("Memory that it holds, MB", names.held / 1e6, 50, "at its end");
}
