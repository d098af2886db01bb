import { withServer } from "../launch.mjs";
import { payload } from "../payloads.mjs";
import { atLeast, interleaved, perSecond } from "../rounds.mjs";
import { sender } from "../senders.mjs";

const STEADY = ["--cache-expiration", "1000", "--cache-max-bytes", "4GiB"];
/** Past the first expiry, so that memory is being freed as fast as it is taken. */
const UNTIL_STEADY = { ms: 2000 };
const UNTIL_COMPILED = { requests: 150 };

export function rateOf(
  name,
  transport,
  load,
  { flags = [], warmUp = UNTIL_COMPILED, measure = { ms: 1500, requests: 2000 }, lanes, prefix, before } = {},
) {
  return withServer(name, flags, async (server) => {
    const client = sender(server, transport, load, { lanes, prefix });
    const after = await before?.(server);
    await client.run(warmUp);
    const rate = await client.run(measure);
    await client.close();
    await after?.();
    return rate;
  });
}

export const STEADILY = { flags: STEADY, warmUp: UNTIL_STEADY, measure: { ms: 2000 } };

async function* batches(transport, title, [fillingTarget, steadyTarget]) {
  for (const signal of process.env.BENCH_SIGNALS?.split(",") ?? ["spans", "logs", "metrics"]) {
    const load = payload(signal);
    const { filling, steady, peer, bare } = await interleaved({
      filling: () => rateOf("odd", transport, load),
      peer: () => rateOf("peer", transport, load),
      steady: () => rateOf("odd", transport, load, STEADILY),
      bare: () => rateOf("bare", transport, load),
    });
    const others = `peer ${perSecond(peer)}, bare ${perSecond(bare)}`;
    yield atLeast(
      `${title} ingest of ${signal}, filling, ÷ peer`,
      filling / peer,
      fillingTarget,
      `${perSecond(filling)}; ${others}`,
    );
    yield atLeast(`${title} ingest of ${signal}, steady, ÷ peer`, steady / peer, steadyTarget, perSecond(steady));
  }
}

export const http = () => batches("protobuf", "HTTP protobuf", [1.5, 2]);
export const grpc = () => batches("grpc", "gRPC", [2.2, 3]);

export async function* json() {
  const load = payload("spans");
  const text = load.json.toString();
  const parse = () => {
    const start = performance.now();
    for (let i = 0; i < 500; i++) JSON.parse(text);
    return ((500 * load.count) / (performance.now() - start)) * 1000;
  };
  const rates = await interleaved({ odd: () => rateOf("odd", "json", load), parse });
  yield atLeast(
    "HTTP JSON ingest ÷ `JSON.parse`",
    rates.odd / rates.parse,
    0.35,
    `${perSecond(rates.odd)}; parse ${perSecond(rates.parse)}`,
  );
}

export async function* single() {
  const load = payload("spans", 1);
  const options = { lanes: 16, warmUp: { ms: 2000 }, measure: { ms: 2000 } };
  for (const [transport, title, target] of [
    ["protobuf", "HTTP", 0.9],
    ["grpc", "gRPC", 0.7],
  ]) {
    const trials = ["odd", "peer", "bare"].map((name) => [name, () => rateOf(name, transport, load, options)]);
    const { odd, peer, bare } = await interleaved(Object.fromEntries(trials));
    yield atLeast(
      `One span a request over ${title} ÷ peer`,
      odd / peer,
      target,
      `${perSecond(odd)}; peer ${perSecond(peer)}, bare ${perSecond(bare)}`,
    );
  }
}
