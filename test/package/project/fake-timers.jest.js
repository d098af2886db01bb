const { execFileSync } = require("node:child_process");

jest.useFakeTimers();
const { startHarness } = require("odd-harness");
require("odd-harness/jest");

test("everything works while the timers stand still", async () => {
  const odd = await startHarness();
  execFileSync(process.execPath, ["app.js"], { env: odd.env() });
  const { traceId } = await odd.spans.find({ name: "checkout" });
  expect((await odd.trace(traceId)).root.name).toBe("checkout");
  await expect(odd).not.toHaveSpan({ name: "other" }, { timeoutMs: 20 });
  await expect(odd.logs.find({}, { timeoutMs: 20 })).rejects.toThrow("No log arrived");
  await odd.close();
});
