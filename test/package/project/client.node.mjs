import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { test } from "node:test";
import { startHarness } from "odd-harness";

test("a span is found, and close() ends a stream that is left open", async () => {
  const odd = await startHarness();
  spawn(process.execPath, ["app.js"], { env: odd.env() });
  assert.equal((await odd.spans.stream().next()).value.name, "checkout");
  await odd.close();
});
