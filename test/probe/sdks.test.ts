import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lte } from "odd-harness";
import "odd-harness/jest";
import { useHarness } from "../support/harness";
import { basesIn, launchService, PROBED, unawaited } from "../support/probed";
import { ROOT, run } from "../support/process";
import { noError } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
afterEach(() => t.odd.close());

const AUTO = ["--require", "@opentelemetry/auto-instrumentations-node/register"];
const SLOW = {
  OTEL_BSP_SCHEDULE_DELAY: "5000",
  OTEL_BLRP_SCHEDULE_DELAY: "1000",
  OTEL_METRIC_EXPORT_INTERVAL: "60000",
};

test.each([
  ["NodeSDK 2", {}],
  ["NodeSDK 1.30", { env: { SDK: "1" } }],
  ["providers of version 2 that are wired by hand", { env: { WIRING: "byHand" } }],
  ["providers of version 1.30 that are wired by hand", { env: { WIRING: "byHand", SDK: "1" } }],
  ["auto-instrumentations-node", { args: [...AUTO, "main.cjs"], env: { WIRING: "preloaded", ...SLOW } }],
  ["@vercel/otel", { env: { WIRING: "vercel", ...SLOW } }],
  ["an ES module", { args: ["main.mjs"] }],
  ["an ES module that has it by --import", { args: ["--import", "odd-harness/probe", "main.mjs"], probe: false }],
  ["cluster workers", { env: { WORKERS: "3" } }],
  ["cluster workers that share a resource", { env: { WORKERS: "3", WIRING: "byHand" } }],
])("with %s, the first verdicts are proved, and a late error is caught", async (_, options) => {
  const shop = await launchService(t.odd, "shop", options);
  // Counted before the capture, and not yet sent.
  await shop.send(undefined, { count: 5 });
  await using healthy = await t.odd.capture({ metrics: true });
  for (let i = 0; i < 3; i++) await shop.send(healthy, { span: "SELECT" }, { log: "placed" }, { count: 1 });
  await expect(healthy).toHaveSpan({ name: "SELECT" }, { count: 3 });
  await expect(healthy).toHaveLog({ body: "placed" }, { count: lte(3) });
  expect(await healthy.metrics.value({ name: "orders" })).toBe(3);
  await expect(healthy).not.toLeak("hunter2");
  expect(await basesIn(t.odd)).toEqual(Array(4).fill("proved"));

  await using broken = await t.odd.capture();
  await shop.send(broken, unawaited("send mail", { fail: true }, { sleepMs: 400 }));
  expect(await failureOf(noError(broken))).toMatch(/but found 1.*"send mail"/s);
  expect([warnings, shop.application.output]).toEqual([[], `Listening on ${shop.url}\n`]);
});

test("an application in the test's own process is proved, and that process then exits", async () => {
  const outcome = async (arg: string) => run(process.execPath, ["in-process.cjs", arg], { cwd: PROBED });
  expect(await outcome("pass")).toMatchObject({ code: 0, stderr: "", stdout: '{"hasError":false,"basis":"proved"}\n' });
  expect(JSON.parse((await outcome("fail")).stdout).hasError).toBe(true);
});

test("`odd run --probe` loads it from a path that holds a space, and keeps the options that were set", async () => {
  const folder = mkdtempSync(join(tmpdir(), "odd harness "));
  try {
    for (const name of ["dist", "package.json"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"), "junction");
    const script = `require("./service.cjs")().then(async (server) => {
      while ((await require("odd-harness").connectHarness().stats()).probes === 0);
      console.log(process.title);
      server.close();
    })`;
    const args = [join(folder, "dist/src/cli/main.js"), "run", "--probe", process.execPath, "-e", script];
    const outcome = await run(process.execPath, args, { cwd: PROBED, env: { NODE_OPTIONS: "--title=kept" } });
    expect(outcome).toMatchObject({ code: 0, stdout: "kept\n" });
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test("only `env({ probe: true })` sets NODE_OPTIONS", () => {
  const { NODE_OPTIONS, ...rest } = t.odd.env({ probe: true });
  expect([NODE_OPTIONS, rest]).toEqual([expect.stringMatching(/^--require ".*probe.*"/), t.odd.env()]);
  expect(() => t.odd.env({ prob: true } as never)).toThrow(/prob/);
});
