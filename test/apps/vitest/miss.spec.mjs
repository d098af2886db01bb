import { startHarness } from "odd-harness";
import { onTestFinished, test } from "vitest";

test("a miss", async () => {
  const odd = await startHarness();
  onTestFinished(() => odd.close());
  await odd.spans.find({ name: "checkout" }, { timeoutMs: 0 });
}, 30_000);
