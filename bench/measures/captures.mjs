import { setTimeout as sleep } from "node:timers/promises";
import { withServer } from "../launch.mjs";
import { payload } from "../payloads.mjs";
import { memoryInUse, postProtobuf } from "../probes.mjs";
import { atLeast, atMost, interleaved, perSecond } from "../rounds.mjs";
import { rateOf, STEADILY } from "./ingest.mjs";

const OPEN = 1000;
const IDLE_MS = 8000;

async function open(server, options) {
  const response = await fetch(`${server.http}/control/v1/captures`, {
    method: "POST",
    body: JSON.stringify(options),
    headers: { "content-type": "application/json" },
  });
  return response.json();
}

async function openMany(server) {
  for (let i = 0; i < OPEN; i++) await open(server, {});
  return async () => {
    if ((await server.stats()).captures !== OPEN) throw new Error("Not every capture stayed open");
  };
}

/** Each capture is sent a batch of its own, and is then forgotten. */
async function lapse(server) {
  const placeholder = "ab".repeat(16);
  const { protobuf } = payload("spans", 256, () => ({ traceId: placeholder }));
  const inLatin1 = (hex) => Buffer.from(hex, "hex").toString("latin1");
  const idle = await memoryInUse(server);
  for (let i = 0; i < OPEN; i++) {
    const { traceId } = await open(server, { idleMs: IDLE_MS });
    const body = Buffer.from(
      protobuf.toString("latin1").replaceAll(inLatin1(placeholder), () => inLatin1(traceId)),
      "latin1",
    );
    await postProtobuf(server, body);
  }
  const held = await memoryInUse(server);
  await sleep(IDLE_MS + 1500);
  return { idle, held, after: await memoryInUse(server) };
}

export async function* captures() {
  const load = payload("spans");
  const { none, many } = await interleaved({
    none: () => rateOf("odd", "protobuf", load, STEADILY),
    many: () => rateOf("odd", "protobuf", load, { ...STEADILY, before: openMany }),
  });
  yield atLeast(
    "Ingest with 1,000 captures open ÷ with none",
    many / none,
    0.8,
    `${perSecond(many)}; none ${perSecond(none)}`,
  );
  const { idle, held, after } = await interleaved(
    { trial: () => withServer("collecting", ["--cache-expiration", "100ms"], lapse) },
    1,
  );
  const mb = (bytes) => `${Math.round(bytes / 1e6)} MB`;
  yield atMost(
    "Memory left once 1,000 captures have lapsed ÷ what they held",
    (after - idle) / (held - idle),
    0.1,
    `idle ${mb(idle)}, open ${mb(held)}, lapsed ${mb(after)}`,
  );
}
