import { withServer } from "../launch.mjs";
import { atMost, interleaved, ms } from "../rounds.mjs";
import { httpLane } from "../senders.mjs";

export async function* start() {
  const untilHealthy = (name) => () => {
    const begun = performance.now();
    return withServer(name, [], async (server) => {
      const lane = httpLane(server.http, "GET /healthz HTTP/1.1");
      if ((await lane.send()) !== 200) throw new Error(`${name} is not healthy`);
      lane.close();
      return performance.now() - begun;
    });
  };
  const { odd, empty } = await interleaved({ odd: untilHealthy("odd"), empty: untilHealthy("empty") }, 15);
  yield atMost(
    "Start to first healthy reply ÷ empty Fastify and Connect",
    odd / empty,
    1.5,
    `${ms(odd)}; ${ms(empty)}`,
  );
}
