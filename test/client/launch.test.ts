import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { realpathSync } from "node:fs";
import { startHarness } from "odd-harness";
import { until, useHarness } from "../support/harness";
import { ROOT } from "../support/process";

const t = useHarness();
afterEach(() => t.odd.close());

const node = (script: string, options = {}, odd = t.odd) => odd.launch(process.execPath, ["-e", script], options);
const STAY = "setInterval(() => {}, 1000);";

async function listen() {
  const server = createServer((_, response) => response.end()).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  return { port, url: `http://127.0.0.1:${port}/`, close: () => once(server.close(), "close") };
}

async function freeUrl() {
  const server = await listen();
  await server.close();
  return server;
}

/** A process that has exited, and that nobody has reaped, can still be signalled. A port shows whether it runs. */
const isListening = (url: string) =>
  fetch(url).then(
    () => true,
    () => false,
  );

/** A script that starts a grandchild in a group of its own, which ignores SIGTERM and listens on a port. */
function treeOn(port: number) {
  const leaf = `process.on("SIGTERM", () => {}); require("http").createServer((_, r) => r.end()).listen(${port}, "127.0.0.1")`;
  return `require("child_process").spawn(process.execPath, ["-e", ${JSON.stringify(leaf)}], { detached: true }); ${STAY}`;
}

test("it starts an application with env(), the probe, its own variables and its folder", async () => {
  const script = `const { ODD_URL, OTEL_BSP_SCHEDULE_DELAY, OTEL_LOGS_EXPORTER, NODE_OPTIONS, PATH } = process.env;
    console.log(JSON.stringify({ ODD_URL, OTEL_BSP_SCHEDULE_DELAY, OTEL_LOGS_EXPORTER, NODE_OPTIONS, PATH, cwd: process.cwd() })); ${STAY}`;
  const env = { OTEL_BSP_SCHEDULE_DELAY: "7", OTEL_LOGS_EXPORTER: undefined, NODE_OPTIONS: "--no-warnings" };
  const probed = await node(script, { ready: /}\n/, env, cwd: tmpdir() });
  expect(JSON.parse(probed.output)).toEqual({
    ODD_URL: t.odd.url,
    OTEL_BSP_SCHEDULE_DELAY: "7",
    NODE_OPTIONS: expect.stringMatching(/^--require ".*probe.*" --no-warnings$/),
    PATH: process.env.PATH,
    cwd: realpathSync(tmpdir()),
  });
  const plain = await node(script, { ready: /}\n/, env, probe: false });
  expect(JSON.parse(plain.output).NODE_OPTIONS).toBe("--no-warnings");
});

test("a URL is ready once it answers without a server error", async () => {
  const { port, url } = await freeUrl();
  const script = `let isUp = false; setTimeout(() => { isUp = true; }, 400);
    require("http").createServer((_, r) => r.writeHead(isUp ? 404 : 503).end()).listen(${port}, "127.0.0.1")`;
  await node(script, { ready: new URL(url) });
  expect((await fetch(url)).status).toBe(404);
});

test("a RegExp is matched against standard error too, without its colours", async () => {
  const { output } = await node(`setTimeout(() => console.error("\\x1b[32mready\\x1b[0m now"), 200); ${STAY}`, {
    ready: /ready now/g,
  });
  expect(output).toContain("now");
});

test("a URL that answers before the application has started is refused", async () => {
  const other = await listen();
  await expect(node(STAY, { ready: other.url })).rejects.toThrow(/answers already/);
  await other.close();
});

test("an application that exits first fails it, with its last output as plain text", async () => {
  const script = `for (let i = 0; i < 100; i++) console.log("line " + i); console.log("no database\\x07"); process.exitCode = 3`;
  const error = await node(script, { ready: /never/ }).catch((thrown) => thrown);
  expect(error).toMatchObject({
    name: "HarnessError",
    code: "not-ready",
    stack: expect.stringContaining("launch.test.ts"),
  });
  expect(error.message).toMatch(
    /exited with code 3 before it was ready\. Its last output:\n {2}line 71\n.*line 99\n {2}no database/s,
  );
  expect(error.message).not.toContain("\x07");
});

test("one that is not ready in time is stopped", async () => {
  const { port, url } = await freeUrl();
  const launching = node(treeOn(port), { ready: /never/, timeoutMs: 1500 });
  await until(() => isListening(url));
  await expect(launching).rejects.toThrow(
    /was not ready within 1.5 s: its output did not match \/never\/\. It wrote nothing/,
  );
  expect(await isListening(url)).toBe(false);
});

test.each([
  [["no-such-program-here"], /Cannot run "no-such-program-here" \(ENOENT\)/],
  [["node", "app.js"], /list of arguments/],
  [["node", [], { ready: "Listening" }], /ready must be an http or https URL, or a RegExp/],
  [["node", [], { redy: /x/ }], /redy/],
  [["node", [], { env: "A=1" }], /env must be an object/],
])("launch(...%j) is refused", async (args, message) => {
  await expect(t.odd.launch(...(args as [string]))).rejects.toThrow(message);
});

describe("the whole process tree is stopped", () => {
  test("by stop(), which first lets it flush", async () => {
    const { port, url } = await freeUrl();
    const flushing = `process.on("SIGTERM", () => setTimeout(() => console.log("flushed") || process.exit(), 100));`;
    const application = await node(flushing + treeOn(port), { ready: url });
    await application.stop();
    expect([application.output, await isListening(url)]).toEqual(["flushed\n", false]);
  });

  test("by leaving the block of `await using`, also where a namespace launched it", async () => {
    const { port, url } = await freeUrl();
    let harnessUrl: string;
    {
      await using odd = await startHarness();
      harnessUrl = odd.url;
      await node(treeOn(port), { ready: url }, odd.namespace());
    }
    expect([await isListening(url), await isListening(harnessUrl)]).toEqual([false, false]);
  });

  test("by the death of the test's process", async () => {
    const { port, url } = await freeUrl();
    const script = `require("odd-harness").connectHarness("${t.odd.url}").launch(process.execPath, ["-e", ${JSON.stringify(treeOn(port))}])`;
    const tester = spawn(process.execPath, ["-e", script], { cwd: ROOT });
    await until(() => isListening(url));
    tester.kill("SIGKILL");
    await until(async () => !(await isListening(url)));
    expect(tester.signalCode).toBe("SIGKILL");
  });
});
