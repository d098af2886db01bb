import { spawn } from "node:child_process";
import { gte, startHarness } from "odd-harness";
import "odd-harness/vitest";
import { expect, test, vi } from "vitest";

test("the matchers pass and fail, also with fake timers", async () => {
  vi.useFakeTimers();
  const odd = await startHarness();
  spawn(process.execPath, ["app.js"], { env: odd.env() });
  await expect(odd).toHaveSpan({ attributes: { "http.response.status_code": gte(200) } });
  await expect(odd).not.toHaveLog({}, { timeoutMs: 20 });
  await expect(expect(odd).toHaveSpan({ name: "other" }, { timeoutMs: 20 })).rejects.toThrow(
    "No span matched name=other",
  );
  await odd.close();
});
