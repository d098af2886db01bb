import { setTimeout as sleep } from "node:timers/promises";
import { timed } from "./rounds.mjs";
import { httpLane } from "./senders.mjs";

/** The slowest of the health checks that are made, one after another, while `work` runs. */
export async function longestStall(server, work) {
  const lane = httpLane(server.http, "GET /healthz HTTP/1.1");
  await lane.send();
  let [longest, isDone] = [0, false];
  const working = work().finally(() => (isDone = true));
  while (!isDone) longest = Math.max(longest, await timed(lane.send));
  lane.close();
  await working;
  return longest;
}

/** Asks for a verdict that must hold. */
export async function expectToHold(url) {
  const { holds, message, error } = await (await fetch(url)).json();
  if (!holds) throw new Error(message ?? error);
}

/** The heap and buffers of a "collecting" server, without the garbage. */
export async function memoryInUse(server) {
  for (let round = 0; round < 3; round++) await sleep(200, server.child.kill("SIGUSR2"));
  const { memory } = await server.stats();
  return memory.heapUsed + memory.external;
}

export async function postProtobuf(server, body, path = "/v1/traces") {
  const response = await fetch(server.http + path, {
    method: "POST",
    body,
    headers: { "content-type": "application/x-protobuf" },
  });
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`An export was refused with ${response.status}`);
}
