// Run by Jest or Vitest with its globals. Each must fail, though the test itself returns at once.
const { connectHarness } = require("odd-harness");

test("a matcher that nobody awaits", () => {
  expect(connectHarness()).toHaveSpan({ name: process.env.SOUGHT }, { timeoutMs: 500 });
});
