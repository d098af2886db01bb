import { startHarness } from "odd-harness";
import "odd-harness/jest";
import { sleep, until, useHarness } from "../support/harness";
import { basesIn, launchService, PROBED } from "../support/probed";
import { run } from "../support/process";
import { noError } from "../support/twins";

const t = useHarness();
afterEach(() => t.odd.close());

const runProbed = (script: string, env = {}) =>
  run(process.execPath, ["-e", script], { cwd: PROBED, env: { ...t.odd.env({ probe: true }), ...env } });

test("in a process with no SDK, it loads no package, opens no socket and says nothing", async () => {
  const { code, stdout, stderr } = await runProbed(`setTimeout(() => console.log(JSON.stringify({
    packages: Object.keys(require.cache).filter((file) => file.includes("node_modules")),
    hasHttp: process.moduleLoadList.includes("NativeModule http"),
    sockets: process.report.getReport().libuv.filter(({ type }) => type === "tcp"),
  })), 100)`);
  expect([code, stderr, JSON.parse(stdout)]).toEqual([0, "", { packages: [], hasHttp: false, sockets: [] }]);
});

test("a process with only the API is left alone", async () => {
  const script = `const { trace, diag } = require("@opentelemetry/api");
    diag.setLogger({}); trace.getTracer("a").startSpan("b").end(); trace.disable();`;
  expect(await runProbed(script)).toMatchObject({ code: 0, stdout: "", stderr: "" });
});

test("it keeps no process alive, whether or not there is a harness", async () => {
  const script = `require("./wirings.cjs").NodeSDK(); setTimeout(() => {}, 300)`;
  expect(await runProbed(script)).toMatchObject({ code: 0, stderr: "" });
  const gone = await startHarness();
  await gone.close();
  expect(await runProbed(script, { ODD_URL: gone.url })).toMatchObject({ code: 0, stderr: "" });
});

test("it leaves no telemetry, though every socket and request is instrumented", async () => {
  const shop = await launchService(t.odd, "shop", {
    args: ["--require", "@opentelemetry/auto-instrumentations-node/register", "main.cjs"],
    env: {
      WIRING: "preloaded",
      OTEL_NODE_ENABLED_INSTRUMENTATIONS: "http,net,dns,undici",
      OTEL_METRICS_EXPORTER: "none",
    },
  });
  await using c = await t.odd.capture();
  await shop.send(c);
  await noError(c);
  expect(await basesIn(t.odd)).toEqual(["proved"]);
  await expect(t.odd).not.toHaveSpan({ kind: "client" });
  await expect(t.odd).not.toHaveSpan({ name: /connect|lookup/ });
});

test("if it cannot attach to an SDK it says so, and the process counts as having none", async () => {
  const script = `require("./wirings.cjs").byHand();
    require("@opentelemetry/api").trace.setGlobalTracerProvider(new (class VendorProvider { getTracer() {} })());
    setTimeout(async () => console.log((await require("odd-harness").connectHarness().stats()).probes), 300);`;
  expect(await runProbed(script)).toMatchObject({
    code: 0,
    stdout: "0\n",
    stderr: expect.stringMatching(/^odd-harness\/probe: .*VendorProvider.*counts as having no probe\.\n$/),
  });
});

test("it says when it has no address, or its token is refused", async () => {
  const script = `require("./wirings.cjs").NodeSDK(); setTimeout(() => {}, 1500)`;
  await using guarded = await startHarness({ token: "open-sesame" });
  const [unset, refused] = await Promise.all([
    runProbed(script, { ODD_URL: "" }),
    runProbed(script, { ODD_URL: guarded.url }),
  ]);
  expect(unset).toMatchObject({ code: 0, stderr: expect.stringMatching(/^.*ODD_URL is not set.*\n$/) });
  expect(refused).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/^.*cannot attach to the harness.*(401|token).*\n$/),
  });
});

test("the application runs on when the harness stops, and attaches to the next one, with its token", async () => {
  const first = await startHarness({ token: "open-sesame" });
  const shop = await launchService(t.odd, "shop", { env: first.env() });
  await until(async () => (await first.stats()).probes === 1);
  await first.close();
  await shop.send(undefined, { span: "unheard" });
  await sleep(1200);

  await using second = await startHarness({ token: "open-sesame", port: Number(new URL(first.url).port) });
  await until(async () => (await second.stats()).probes === 1);
  await using c = await second.capture();
  await shop.send(c, { span: "heard" });
  await expect(c).toHaveSpan({ name: "heard" }, { count: 1 });
  expect(shop.application.output).toBe(`Listening on ${shop.url}\n`);
});

test("a capture whose records the probe had to forget is only estimated", async () => {
  const shop = await launchService(t.odd, "shop", { env: { QUEUE_SIZE: "20000" } });
  await using c = await t.odd.capture();
  await shop.send(c);
  await shop.send(undefined, ...Array(10_500).fill({ span: "row" }));
  await noError(c, { timeoutMs: 15_000 });
  expect(await basesIn(t.odd)).toEqual(["estimated"]);
});
