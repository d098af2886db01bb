// The page under load: 100,000 spans cached and 5,000 a second arriving, for two minutes, on loopback.
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { chromiumOptions } from "../test/support/chromium.js";
import { withServer } from "./launch.mjs";
import { payload } from "./payloads.mjs";
import { median, ms, timed } from "./rounds.mjs";

const SECONDS = 120;
const BIG_TRACE = "b1".repeat(16);
const FILTERS = ["attr.url.path=/api/orders/1007 kind=server", "name~orders duration>1ms", "attr.tenant.id=7"];

const load = payload("spans", 500);
const traceIds = [...new Set(load.json.toString().match(/(?<="traceId":")\w+/g))].map((id) => Buffer.from(id, "hex"));
const offsets = traceIds.flatMap((id) => {
  const found = [];
  for (let at = load.protobuf.indexOf(id); at >= 0; at = load.protobuf.indexOf(id, at + 1)) found.push(at);
  return found;
});

await withServer("odd", ["--cache-expiration", "20s"], async (server) => {
  const post = (body) =>
    fetch(`${server.http}/v1/traces`, { method: "POST", headers: { "content-type": "application/x-protobuf" }, body });
  let batches = 0;
  const sendFresh = () => {
    batches++;
    for (const at of offsets) load.protobuf.writeUInt32BE(batches, at);
    return post(Buffer.from(load.protobuf));
  };
  while (batches < 200) await sendFresh();
  const started = performance.now();
  const arriving = (async () => {
    for (let tick = 1; tick <= SECONDS * 10; tick++)
      await sendFresh().then(() => sleep(started + tick * 100 - performance.now()));
  })();

  const browser = await chromium.launch(chromiumOptions());
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const devtools = await page.context().newCDPSession(page);
  await page.goto(server.http);
  await page.getByRole("listbox").getByRole("option").first().waitFor();
  // From the key's own timestamp to the frame after it, so that time spent queued behind other work counts.
  await page.evaluate(`window.delays = [];
    addEventListener("keydown", ({ timeStamp }) => requestAnimationFrame(() => setTimeout(() => delays.push(performance.now() - timeStamp))))`);

  const [heaps, openings, cached] = [[], [], []];
  for (let round = 0; performance.now() - started < (SECONDS - 15) * 1000; round++) {
    await page.getByRole("searchbox").pressSequentially(FILTERS[round % FILTERS.length], { delay: 120 });
    await sleep(1500);
    await page.getByRole("searchbox").fill("");

    const traceId = BIG_TRACE.slice(2) + round.toString(16).padStart(2, "0");
    await post(
      payload("spans", 5000, () => ({
        traceId,
        startTimeUnixNano: String(1_800_000_000_000_000_000n + BigInt(round)),
        endTimeUnixNano: "1800000001000000000",
      })).protobuf,
    );
    const row = page.getByRole("listbox").getByRole("option").filter({ hasText: "5000" }).first();
    await sleep(1000);
    await row.waitFor();
    openings.push(
      await timed(() => row.dispatchEvent("pointerdown").then(() => page.getByText("5,000 spans in").waitFor())),
    );
    await page.getByLabel("Close trace").click();
    await sleep(4000);

    await devtools.send("HeapProfiler.collectGarbage");
    heaps.push(Math.round((await devtools.send("Runtime.getHeapUsage")).usedSize / 1e6));
    cached.push((await server.stats()).spans);
  }
  const delays = (await page.evaluate("delays")).sort((a, b) => a - b);
  await browser.close();
  await arriving;

  console.log(`Spans cached: ${Math.min(...cached)} to ${Math.max(...cached)}`);
  console.log(
    `Key to frame, ${delays.length} keys: median ${ms(median(delays))}, 95th percentile ${ms(delays[Math.floor(delays.length * 0.95)])}, worst ${ms(delays.at(-1))}`,
  );
  console.log(
    `Opening a trace of 5,000 spans, ${openings.length} times: median ${ms(median(openings))}, worst ${ms(Math.max(...openings))}`,
  );
  console.log(`The tab's heap after each round, in MB: ${heaps.join(", ")}`);
});
