import { withServer } from "../launch.mjs";
import { BATCH_SIZE, payload } from "../payloads.mjs";
import { longestStall, memoryInUse } from "../probes.mjs";
import { atLeast, atMost, interleaved, ms, perSecond, timed } from "../rounds.mjs";
import { sender } from "../senders.mjs";

async function trial(server) {
  const client = sender(server, "protobuf", payload("spans"));
  await client.run({ requests: Math.ceil(1_000_000 / BATCH_SIZE) });
  await client.close();
  const run = async () => {
    const { count } = await (await fetch(`${server.http}/query/v1/findings`)).json();
    if (count !== client.records) throw new Error(`${count} of ${client.records} spans were checked`);
  };
  const scan = await timed(() => fetch(`${server.http}/query/v1/spans?attr.tenant.id=7&explain=false`));
  const before = await memoryInUse(server);
  const checking = run();
  const during = await memoryInUse(server);
  await checking;
  const time = await timed(run);
  return {
    time,
    scan,
    rate: (1000 * client.records) / time,
    stall: await longestStall(server, run),
    grown: during - before,
  };
}

export async function* check() {
  const odd = await interleaved({ odd: () => withServer("collecting", ["--cache-expiration", "600000"], trial) });
  yield atLeast(
    "A check of 1,000,000 spans, spans a second",
    odd.rate,
    300_000,
    `${perSecond(odd.rate)}; ${(odd.time / odd.scan).toFixed(1)} times a scan`,
  );
  yield atMost("Longest stall during it, ms", odd.stall, 50, ms(odd.stall));
  yield atMost("Memory that it holds, MB", odd.grown / 1e6, 50, "half-way through");
}
