import { fileURLToPath } from "node:url";
import { lte, startHarness } from "odd-harness";
import { atLeast, atMost, interleaved, ms, timed } from "../rounds.mjs";
import { assert, BATCH_DELAY_MS, medianOver, PATTERN, withShop } from "../shop.mjs";

const LOAD = { warmUp: 2000, burst: 250, bursts: 20, together: 10 };

/** What a test takes on top of its request. */
async function timeAdded({ odd, order }, { metrics }) {
  let request;
  const total = await timed(async () => {
    const t = await odd.capture({ metrics });
    request = await timed(() => order(t));
    await assert("toHaveTrace", false, t, PATTERN);
    await assert("toHaveSpan", false, t, { name: /^SELECT/ }, { count: lte(2) });
    await assert("toLeak", true, t, "hunter2");
    if (metrics) await assert("toHaveMetric", false, t, { name: "orders", value: 1 });
    await t.close();
  });
  return total - request;
}

/** How long each system takes for the load. They take turns in short bursts, since the machine's speed drifts by more than the probe costs. */
async function timeInTurns(first, second) {
  const place = ({ order }, count) => medianOver(count, LOAD.together, () => order({ headers: {} }).then(() => 0));
  for (const shop of [first, second]) await place(shop, LOAD.warmUp);
  let firstMs = 0;
  let secondMs = 0;
  for (let turn = 0; turn < LOAD.bursts; turn++) {
    firstMs += await timed(() => place(first, LOAD.burst));
    secondMs += await timed(() => place(second, LOAD.burst));
  }
  return { firstMs, secondMs };
}

/** Of two systems that are alike, the one that starts first is about 4% slower. So each goes first once. */
async function requestsPerSecond() {
  const timePair = (firstOptions, secondOptions) =>
    withShop((first) => withShop((second) => timeInTurns(first, second), secondOptions), firstOptions);
  const probeFirst = await timePair({ probe: true }, { probe: false });
  const probeSecond = await timePair({ probe: false }, { probe: true });
  const requests = 2 * LOAD.burst * LOAD.bursts;
  const rate = (requests / (probeFirst.firstMs + probeSecond.secondMs)) * 1000;
  const rateWithout = (requests / (probeFirst.secondMs + probeSecond.firstMs)) * 1000;
  return { rate, rateWithout, ratio: rate / rateWithout };
}

async function trial(shop, probe) {
  const counted = await medianOver(probe ? 30 : 7, 1, () => timeAdded(shop, { metrics: true }));
  const suite = probe ? await medianOver(200, 20, () => timeAdded(shop, { metrics: false })) : 0;
  return { counted, suite };
}

/** The heap of a process that has made so many spans, less that of one which has made them without the probe. */
async function memoryOfProbe(spans) {
  const odd = await startHarness();
  const heapOf = async (probe) => {
    const args = ["--expose-gc", fileURLToPath(new URL("../servers/many-spans.js", import.meta.url)), String(spans)];
    const ready = /Heap: (\d+)\n/;
    return Number(ready.exec((await odd.launch(process.execPath, args, { probe, ready })).output)[1]);
  };
  try {
    const bytes = (await heapOf(true)) - (await heapOf(false));
    if ((await odd.stats()).probes !== 1) throw new Error("The probe did not attach");
    return bytes;
  } finally {
    await odd.close();
  }
}

export async function* probe() {
  const variant = (name, probe) => async () =>
    Object.fromEntries(
      Object.entries(await withShop((shop) => trial(shop, probe), { probe })).map(([key, value]) => [
        name + key,
        value,
      ]),
    );
  const result = await interleaved({ with: variant("with.", true), without: variant("without.", false) });
  const pair = (key) => [result[`with.${key}`], result[`without.${key}`]];
  const [counted, countedWithout] = pair("counted");
  yield atMost(
    "Time added to a test with a counter too, with the probe ÷ without",
    counted / countedWithout,
    0.15,
    `${ms(counted)}; without ${ms(countedWithout)}`,
  );
  const [suite] = pair("suite");
  yield atMost(
    "With the probe, time added to a test, of 200 run 20 at a time ÷ the batch delay",
    suite / BATCH_DELAY_MS,
    2,
    ms(suite),
  );
  const { rate, rateWithout, ratio } = await interleaved({ rates: requestsPerSecond });
  yield atLeast(
    "The application's requests a second, with the probe ÷ without",
    ratio,
    0.95,
    `${Math.round(rate)}/s; without ${Math.round(rateWithout)}/s`,
  );
  const { few, many } = await interleaved(
    { few: () => memoryOfProbe(100_000), many: () => memoryOfProbe(1_000_000) },
    1,
  );
  const mb = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
  yield atMost("The probe's memory after 1,000,000 spans ÷ after 100,000", many / few, 1.2, `${mb(many)}; ${mb(few)}`);
}
