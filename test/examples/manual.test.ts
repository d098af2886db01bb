// Runs the manual's shell and JavaScript examples, and compares their output with what the manual shows.
import { mkdtempSync, rmSync, statSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { format } from "node:util";
import * as api from "odd-harness";
import "odd-harness/jest";
import { startShop } from "../../examples/shop/setup";
import { aimedAt, type Block, blocksIn, expectOutput, PAGES } from "../support/docs";
import { until, withHarness } from "../support/harness";
import { launch, ODD, odd, run } from "../support/process";
import { useWarnings } from "../support/verdicts";

const bin = mkdtempSync(join(tmpdir(), "odd-docs-"));
const warnings = useWarnings();
let shop: api.Harness;

beforeAll(async () => {
  symlinkSync(ODD, join(bin, "odd"));
  shop = await api.startHarness();
  await startShop(shop);
}, 120_000);
afterAll(async () => {
  rmSync(bin, { recursive: true });
  await shop.close();
});

// The package suite follows the tutorial. It and .ci/run also have the blocks that install, test or benchmark.
const blocks = PAGES.filter((page) => page !== "docs/getting-started.md").flatMap(blocksIn);
const runnable = (language: string) =>
  blocks.filter(
    (block) => block.language === language && ["", "fails"].includes(block.tag) && !/^npm /.test(block.code),
  );

const envFor = (url: string) => ({
  ODD_URL: url,
  TZ: "UTC",
  NO_PROXY: undefined,
  no_proxy: undefined,
  PATH: bin + delimiter + process.env.PATH,
  // With an empty cache, npx does what it does on a newcomer's first call: it runs the prepare script.
  npm_config_cache: join(bin, "cache"),
});

async function runShell(block: Block, url: string, env = {}) {
  const script = `exec 2>&1; curl() { command curl --fail-with-body "$@"; }\n${aimedAt(url, block.code)}`;
  const builtAt = statSync(ODD).mtimeMs;
  const { code, stdout } = await run("bash", ["-e", "-o", "pipefail", "-c", script], {
    env: { ...envFor(url), ...env },
  });
  expect({ hasFailed: code !== 0, stdout }).toEqual({ hasFailed: block.tag === "fails", stdout });
  expect(statSync(ODD).mtimeMs).toBe(builtAt);
  if (block.tag !== "fails") expect(stdout).not.toMatch(/No \w+ matched|partialSuccess/);
  if (block.page !== "README.md") expectOutput(block, stdout);
}

test.each(runnable("sh"))("$page: commands (%#)", (block) => {
  if (block.code.includes("$SHOP_URL")) return runShell(block, shop.url);
  return withHarness({}, async ({ url }) => {
    if (block.page !== "README.md") await odd(["send", "examples/checkout.jsonl", "--url", url]);
    await runShell(block, url);
  });
});

test.each(runnable("js"))("$page: code (%#)", async (block) => {
  const setUp = blocks.find(({ tag }) => tag === "setup")!;
  const printed = [];
  const scope = { ...api, expect, process, console: { log: (...values) => printed.push(format(...values)) } };
  const example = new Function(...Object.keys(scope), `return (async () => {${setUp.code} {${block.code}}})()`);
  const running = example(...Object.values(scope));
  if (block.tag === "fails")
    printed.push(
      (
        await running.then(
          () => undefined,
          (error) => error,
        )
      ).message,
    );
  else await running;
  expectOutput(block, printed.join("\n"));
  expect(warnings).toEqual([]);
});

test("an application that is started by hand, as the manual says, gets a probe and can be tested from a script", () =>
  withHarness({}, async (harness) => {
    const guide = blocksIn("docs/running-application.md");
    const start = guide.find(({ tag }) => tag === "server")!.code.replace(/^node /m, "exec node ");
    const gateway = launch("bash", ["-e", "-c", start], { env: envFor(harness.url) });
    try {
      await until(() => gateway.output.stdout.includes("\n") || gateway.child.exitCode !== null);
      const [, SHOP_URL] = /Ready: (.*)/.exec(gateway.output.stdout)!;
      await runShell(
        guide.find(({ code }) => code.startsWith("odd capture"))!,
        harness.url,
        { SHOP_URL },
      );
      expect((await harness.stats()).probes).toBe(1);
    } finally {
      gateway.child.kill("SIGKILL");
      await gateway.done;
    }
  }));
