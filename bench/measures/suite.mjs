import { lte } from "odd-harness";
import { payload } from "../payloads.mjs";
import { atMost, interleaved, median, ms, timed } from "../rounds.mjs";
import { sender } from "../senders.mjs";
import { assert, withShop } from "../shop.mjs";

const BATCH_DELAY_MS = 50;
const PATTERN = 'name="POST /orders" service=gateway\n kind=server service=inventory\n  name="SELECT stock"';

/** The median of what `test` returns, over so many tests, so many at a time. */
async function medianOver(count, together, test) {
  const times = [];
  let begun = 0;
  await Promise.all(
    Array.from({ length: together }, async () => {
      while (begun++ < count) times.push(await test());
    }),
  );
  return median(times);
}

async function trial({ odd, order }) {
  const absence = async () => {
    const t = await odd.capture();
    await order(t);
    return timed(() => assert("toHaveSpan", true, t, { status: "error" })).finally(t.close);
  };
  const whole = async () => {
    let request;
    const total = await timed(async () => {
      const t = await odd.capture();
      request = await timed(() => order(t));
      await assert("toHaveTrace", false, t, PATTERN);
      await assert("toHaveSpan", false, t, { name: /^SELECT/ }, { count: lte(2) });
      await assert("toLeak", true, t, "hunter2");
      await t.close();
    });
    return total - request;
  };
  const not = await medianOver(30, 1, absence);
  const alone = await medianOver(200, 20, whole);
  const filler = sender({ name: "shop", http: odd.url }, "protobuf", payload("spans"));
  await filler.run({ requests: 1954 });
  await filler.close();
  const crowded = await medianOver(200, 20, whole);
  if ((await odd.stats()).spans < 1_000_000) throw new Error("The other spans did not stay cached");
  return { not, alone, crowded };
}

export async function* suite() {
  const { not, alone, crowded } = await interleaved({ trial: () => withShop(trial) });
  yield atMost("A passing `.not` in a capture, from the response, ms", not, 250, "");
  yield atMost("Time added to a test, of 200 run 20 at a time ÷ the batch delay", alone / BATCH_DELAY_MS, 3, ms(alone));
  yield atMost("That, with 1,000,000 other spans cached ÷ without", crowded / alone, 1.2, ms(crowded));
}
