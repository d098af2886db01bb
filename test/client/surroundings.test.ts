import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { until, useHarness } from "../support/harness";
import { send, span, traces } from "../support/otlp";
import { ODD, odd, ROOT, run } from "../support/process";

const t = useHarness();
const preload = `--require ${join(ROOT, "test/apps/instrumented.cjs")}`;
afterEach(() => jest.restoreAllMocks());

test("the client leaves no telemetry in an instrumented process, whose own requests do", async () => {
  const script = `
    const odd = require("odd-harness").connectHarness(process.env.ODD_URL.replace("127.0.0.1", "localhost"));
    odd.reset().then(() => odd.spans.findAll()).then(() => require("node:http").get(process.env.ODD_URL + "/healthz", (r) => r.resume()));`;
  expect(await run(process.execPath, ["-e", script], { env: { ...t.odd.env(), NODE_OPTIONS: preload } })).toMatchObject(
    { code: 0 },
  );
  const own = await t.odd.spans.find({ kind: "client", attributes: { "url.full": /healthz$/ } });
  expect((await t.odd.spans.findAll({ not: { traceId: own.traceId } })).map(({ name }) => name)).toEqual([]);
  const { dataPoints } = (await t.odd.metrics.findAll({ name: "http.client.request.duration" })).at(-1);
  expect(dataPoints).toMatchObject([{ count: 1 }]);
});

test("the command leaves none, though NODE_OPTIONS loads the SDK into it", async () => {
  const args = ["expect", "spans", "--none", "--allow-empty", "--timeout", "700ms"];
  expect(await odd(args, { env: { ...t.odd.env(), NODE_OPTIONS: preload } })).toMatchObject({ code: 0 });
  expect(await t.odd.requests()).toEqual([]);
});

test("env() extends NO_PROXY, in both spellings", () => {
  jest.replaceProperty(process, "env", { HTTP_PROXY: "http://proxy.test", no_proxy: ".corp.test" });
  const all = ".corp.test,127.0.0.1,localhost";
  expect(t.odd.env()).toMatchObject({ NO_PROXY: all, no_proxy: all });
});

test("variables that drop telemetry are left alone, and named wherever nothing arrived", async () => {
  const env = { OTEL_TRACES_SAMPLER: "always_off", OTEL_SDK_DISABLED: "false" };
  const named = "The environment has OTEL_TRACES_SAMPLER=always_off, which";
  const script = 'echo $OTEL_TRACES_SAMPLER; curl -s "$ODD_URL/query/v1/spans/expect?wait_ms=0"';
  const { stdout, stderr } = await odd(["run", "--", "sh", "-c", script], { env });
  expect([stdout, stderr]).toEqual([expect.stringMatching(`^always_off\n.*${named}`), expect.stringContaining(named)]);
  for (const args of [[], ["--none"]])
    expect((await odd(["expect", "spans", "--timeout", "0", "--url", t.odd.url, ...args], { env })).stderr).toMatch(
      /has OTEL_TRACES_SAMPLER|outside it/,
    );
});

describe.each([
  [
    "Jest",
    "jest/bin/jest.js",
    ["--config"],
    { rootDir: ROOT, testMatch: ["**/unawaited.cjs"], transform: {}, setupFilesAfterEnv: ["odd-harness/jest"] },
  ],
  [
    "Vitest",
    "vitest/vitest.mjs",
    ["run", "--config"],
    {
      root: ROOT,
      test: {
        globals: true,
        include: ["test/apps/unawaited.cjs"],
        setupFiles: ["dist/src/client/matchers/vitest.mjs"],
      },
    },
  ],
])("under %s, a matcher that nobody awaited", (_, runner, args, config) => {
  test.each([
    ["fails the run if it fails", "never", 1],
    ["does not if it holds", "there", 0],
  ])("%s", async (_, sought, code) => {
    await send(t.odd, traces(span("there")));
    const folder = mkdtempSync(join(tmpdir(), "odd-runner-"));
    const file = join(folder, "config.mjs");
    writeFileSync(file, `export default ${JSON.stringify(config)};`);
    const result = await run(process.execPath, [join(ROOT, "node_modules", runner), ...args, file], {
      env: { ODD_URL: t.odd.url, SOUGHT: sought },
    });
    rmSync(folder, { recursive: true });
    expect([result.code, (result.stdout + result.stderr).includes("No span matched name=never")]).toEqual([
      code,
      code === 1,
    ]);
  });
});

test.each([
  ["its whole process group, as from a terminal,", -1],
  ["odd run alone", 1],
])("a SIGINT to %s reaches the command once", async (_, sign) => {
  const script = `let count = 0;
    process.on("SIGINT", () => count++ || setTimeout(() => process.exit(count), 700));
    setTimeout(() => {}, 20_000);
    console.log("up");`;
  const child = spawn(process.execPath, [ODD, "run", "--", process.execPath, "-e", script], { detached: true });
  await until(() => child.stdout.read());
  process.kill(sign * child.pid!, "SIGINT");
  expect((await once(child, "exit"))[0]).toBe(1);
});
