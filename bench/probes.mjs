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
