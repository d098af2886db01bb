import { setTimeout as sleep } from "node:timers/promises";
import { withServer } from "../launch.mjs";
import { payload } from "../payloads.mjs";
import { atLeast, atMost, interleaved, median, ms, perSecond, timed } from "../rounds.mjs";
import { httpLane } from "../senders.mjs";
import { rateOf, STEADILY } from "./ingest.mjs";

const WARM_UP = 3000;
const SAMPLES = 500;

/** What tests wait for: a span by name, by an attribute's value, or by one that no span has. None ever comes. */
const TERMS = [
  (i) => `name=checkout-${i}`,
  (i) => `attr.url.path=/api/carts/${i}`,
  (i) => `name=GET+/api/orders/:id&attr.tenant.id=${i}`,
];

function waitingIn(count, namespaceOf) {
  return async (server) => {
    const lanes = Array.from({ length: count }, (_, i) =>
      httpLane(server.http, `GET /${namespaceOf(i)}/query/v1/spans?wait_ms=60000&${TERMS[i % 3](i)} HTTP/1.1`),
    );
    lanes.forEach((lane) => lane.send());
    const isWaiting = async () => (await server.stats()).waitingQueries === count;
    for (let tries = 0; tries < 500 && !(await isWaiting()); tries++) await sleep(10);
    return async () => {
      if (!(await isWaiting())) throw new Error("Not every query waited to the end");
      lanes.forEach((lane) => lane.close());
    };
  };
}

export async function* waiting() {
  const load = payload("spans");
  const rateWith = (before) => () => rateOf("odd", "protobuf", load, { ...STEADILY, prefix: "/own", before });
  const { none, others, own } = await interleaved({
    none: rateWith(),
    others: rateWith(waitingIn(1000, (i) => `other-${i}`)),
    own: rateWith(waitingIn(10, () => "own")),
  });
  yield atLeast(
    "Ingest with 1,000 queries waiting elsewhere ÷ with none",
    others / none,
    0.9,
    `${perSecond(others)}; none ${perSecond(none)}`,
  );
  yield atLeast("Ingest with 10 waiting in its namespace ÷ with none", own / none, 0.5, perSecond(own));
}

async function latencies(server) {
  const exporter = httpLane(
    server.http,
    "POST /v1/traces HTTP/1.1\r\nContent-Type: application/x-protobuf",
    payload("spans", 1).protobuf,
  );
  const asker = httpLane(server.http, "GET /query/v1/spans?wait_ms=5000&name=GET+/api/orders/:id HTTP/1.1");
  const resetter = httpLane(server.http, "DELETE /query/v1/spans HTTP/1.1");
  const times = { alone: [], answered: [] };
  for (let i = 0; i < WARM_UP + SAMPLES; i++) {
    // Both are timed after the same pause, which also lets the query reach the server first.
    const pause = () => (i < WARM_UP ? resetter.send() : sleep(2));
    await pause();
    times.alone.push(await timed(exporter.send));
    await resetter.send();
    const answer = asker.send();
    await pause();
    let acknowledged;
    times.answered.push(await timed(() => ((acknowledged = exporter.send()), answer)));
    await acknowledged;
  }
  [exporter, asker, resetter].forEach((lane) => lane.close());
  return { alone: median(times.alone.slice(WARM_UP)), answered: median(times.answered.slice(WARM_UP)) };
}

export async function* latency() {
  const { alone, answered } = await interleaved({ trial: () => withServer("odd", [], latencies) });
  yield atMost(
    "Export sent to waiting query answered ÷ export's round trip",
    answered / alone,
    2,
    `${ms(answered)}; ${ms(alone)}`,
  );
}
