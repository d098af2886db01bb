import { readFileSync } from "node:fs";
import { join } from "node:path";
import { besideBusyLoops } from "../support/busy";
import { folderOf } from "../support/conventions";
import { blocksOf } from "../support/docs";
import { withEdited } from "../support/examples";
import { odd, ROOT } from "../support/process";

const RUNS = Number(process.env.BASELINE_RUNS ?? 2);
jest.setTimeout(RUNS * 120_000);
const JEST = [process.execPath, join(ROOT, "node_modules/jest/bin/jest.js"), "--randomize", "--maxWorkers=3"];
const SHOP = join(ROOT, "examples", "shop");

test(`the example's suite gives the same bytes in ${RUNS} shuffled runs, and they agree with its committed baseline`, async () => {
  const texts = new Set<string>();
  const record = async () => {
    for (let run = 0; run < RUNS; run++) {
      const path = join(folderOf({}), "telemetry.lock");
      expect(await odd(["run", "--check", "--baseline", path, "--update", "--", ...JEST], { cwd: SHOP })).toMatchObject(
        { code: 0 },
      );
      texts.add(readFileSync(path, "utf8"));
    }
  };
  // Busy loops would slow the other suites down, so they are only for a run of this one by itself.
  await (process.env.BASELINE_RUNS ? besideBusyLoops(record) : record());
  const [first, ...others] = texts;
  for (const other of others) expect(other).toBe(first);
  // Another machine has other keys for its host, which are optional.
  expect(await odd(["diff", "--frozen", "examples/shop/telemetry.lock", "-"], { input: first })).toMatchObject({
    code: 0,
    stdout: "Telemetry has not changed since examples/shop/telemetry.lock.\n",
  });
});

test("a change that no test of the example notices fails the run, as the README shows", async () => {
  const { code, stderr } = await withEdited(
    "shop",
    [
      ["gateway.js", 'createCounter("orders")', 'createCounter("orders", { unit: "{order}" })'],
      ["inventory.mjs", /\{ items: /, '{ "stock.items": '],
    ],
    (cwd) => odd(["run", "--baseline", "telemetry.lock", "--", ...JEST], { cwd }),
  );
  expect([code, stderr]).toEqual([1, expect.stringContaining("8 passed, 8 total")]);
  expect(stderr).toContain(blocksOf("README.md", "text").find((block) => block.startsWith("Telemetry has changed")));
});

test("an upgrade of the HTTP instrumentation is reported as the guide shows", async () => {
  const cwd = folderOf({});
  const runWith = (instrumentation: string) =>
    odd(
      [
        "run",
        "--baseline",
        "telemetry.lock",
        "--",
        process.execPath,
        join(ROOT, "test/apps/http-upgrade.cjs"),
        instrumentation,
      ],
      { cwd, env: { CI: "" } },
    );
  expect(await runWith("instrumentation-http-0.57")).toMatchObject({ code: 0 });
  const { code, stderr } = await runWith("@opentelemetry/instrumentation-http");
  const shown = blocksOf("docs/baselines.md", "text").find((block) => block.includes("http.server.duration"));
  expect([code, stderr.replace(/^odd: Received.*\n/, "")]).toEqual([1, shown]);
});
