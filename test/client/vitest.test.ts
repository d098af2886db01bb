import { join } from "node:path";
import { HarnessError } from "odd-harness";
import { ROOT, run } from "../support/process";

test("Vitest does not print a miss again as a serialized error, and JSON still has its code", async () => {
  const args = [join(ROOT, "node_modules/vitest/vitest.mjs"), "run", "--reporter=verbose", "--dir", "test/apps/vitest"];
  const { code, stderr } = await run(process.execPath, args);
  expect([code, stderr.match(/No span matched|Serialized Error|❯ \S*miss\.spec\.mjs:\d+/g)]).toEqual([
    1,
    ["No span matched", "❯ test/apps/vitest/miss.spec.mjs:7"],
  ]);
  expect(JSON.parse(JSON.stringify(new HarnessError("invalid", "no")))).toEqual({
    name: "HarnessError",
    code: "invalid",
  });
});
