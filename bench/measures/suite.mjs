import { lte } from "odd-harness";
import { payload } from "../payloads.mjs";
import { postProtobuf } from "../probes.mjs";
import { atMost, interleaved, ms, timed } from "../rounds.mjs";
import { sender } from "../senders.mjs";
import { assert, BATCH_DELAY_MS, medianOver, PATTERN, withShop } from "../shop.mjs";

async function trial({ odd, order, orderThroughCapture }) {
  const absence = async () => {
    const t = await odd.capture();
    await order(t);
    return timed(() => assert("toHaveSpan", true, t, { status: "error" })).finally(t.close);
  };
  const inTurn = async (assertions) => {
    for (const assertion of assertions) await assertion();
  };
  const atOnce = (assertions) => Promise.all(assertions.map((assertion) => assertion()));
  const whole =
    (ask, act = order) =>
    async () => {
      let request;
      const total = await timed(async () => {
        const t = await odd.capture();
        request = await timed(() => act(t));
        await ask([
          () => assert("toHaveTrace", false, t, PATTERN),
          () => assert("toHaveSpan", false, t, { name: /^SELECT/ }, { count: lte(2) }),
          () => assert("toLeak", true, t, "hunter2"),
        ]);
        await t.close();
      });
      return total - request;
    };
  const not = await medianOver(30, 1, absence);
  const alone = await medianOver(200, 20, whole(inTurn));
  const together = await medianOver(200, 20, whole(atOnce));
  const shared = await medianOver(200, 20, whole(inTurn, orderThroughCapture));
  const filler = sender({ name: "shop", http: odd.url }, "protobuf", payload("spans"));
  await filler.run({ requests: 1954 });
  await filler.close();
  // Their times are fixed ones. Until a sender shows its real delay, every capture would allow it 250 ms.
  const now = `${Date.now()}000000`;
  const fresh = payload("spans", 1, () => ({ startTimeUnixNano: now, endTimeUnixNano: now }));
  await postProtobuf({ http: odd.url }, fresh.protobuf);
  const crowded = await medianOver(200, 20, whole(inTurn));
  if ((await odd.stats()).spans < 1_000_000) throw new Error("The other spans did not stay cached");
  return { not, alone, together, shared, crowded };
}

export async function* suite() {
  const { not, alone, together, shared, crowded } = await interleaved({ trial: () => withShop(trial) });
  yield atMost("A passing `.not` in a capture, from the response, ms", not, 250, "");
  yield atMost("Time added to a test, of 200 run 20 at a time ÷ the batch delay", alone / BATCH_DELAY_MS, 3, ms(alone));
  yield atMost("That, with 1,000,000 other spans cached ÷ without", crowded / alone, 1.2, ms(crowded));
  yield atMost("With the three assertions asked at once ÷ the batch delay", together / BATCH_DELAY_MS, 3, ms(together));
  yield atMost("With the request made by `t.fetch` ÷ the batch delay", shared / BATCH_DELAY_MS, 4.5, ms(shared));
}
