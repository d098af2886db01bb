import { withServer } from "../launch.mjs";
import { payload } from "../payloads.mjs";
import { atLeast, atMost, interleaved, ms, perSecond } from "../rounds.mjs";
import { httpLane } from "../senders.mjs";
import { rateOf } from "./ingest.mjs";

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
  const trials = ["odd", "empty", "inProcess"].map((name) => [name, untilHealthy(name)]);
  const { odd, empty, inProcess } = await interleaved(Object.fromEntries(trials), 15);
  yield atMost(
    "Start to first healthy reply ÷ empty Fastify and Connect",
    odd / empty,
    1.5,
    `${ms(odd)}; ${ms(empty)}`,
  );
  yield atMost("`startHarness()` to first healthy reply ÷ that empty server", inProcess / empty, 1.5, ms(inProcess));
  const load = payload("spans");
  const rates = await interleaved({
    served: () => rateOf("odd", "protobuf", load),
    started: () => rateOf("inProcess", "protobuf", load),
  });
  yield atLeast(
    "Its ingest ÷ that of `odd serve`, filling",
    rates.started / rates.served,
    0.8,
    `${perSecond(rates.started)}; ${perSecond(rates.served)}`,
  );
}
