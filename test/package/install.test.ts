import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { spawn } from "node:child_process";
import { ACME, folderOf } from "../support/conventions";
import { aimedAt, blocksIn, blocksOf, expectOutput, read } from "../support/docs";
import { get } from "../support/http";
import { attrs, span, traces } from "../support/otlp";
import { ROOT, run } from "../support/process";

jest.setTimeout(600_000);

const scratch = mkdtempSync(join(tmpdir(), "odd-package-"));
const [START, EXAMPLE, , FROM_TARBALL, INSTALL] = blocksOf("README.md", "sh");
let packed: { filename: string; files: { path: string }[] };

async function sh(cwd: string, script: string, env = {}) {
  const { code, stdout, stderr } = await run("bash", ["-e", "-c", script], { cwd, env });
  if (code !== 0) throw new Error(`${script} exited with ${code}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

function emptyProject() {
  const project = mkdtempSync(join(scratch, "project-"));
  writeFileSync(join(project, "package.json"), "{}");
  return project;
}

/** A command of the manual that names the tarball, with the real one. */
const withTarball = (command: string) => command.replace("/path/to/odd-harness", scratch);

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a server with `script`, and checks that it serves the page and answers the README's example. */
async function expectToServe(cwd: string, script: string) {
  // In a process group of its own, since npm does not pass a signal on to what it started.
  const server = spawn("bash", ["-c", script], {
    cwd,
    env: { ...process.env, ODD_PORT: "0" },
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  let output = "";
  server.stdout.on("data", (text) => (output += text));
  try {
    while (!/"urls":\[.*\]/.test(output) && server.exitCode === null) await sleep(100);
    const [, url] = /"urls":\["(.*?)"/.exec(output)!;
    for (const file of ["/", "/odd.js", "/odd.css"]) expect((await get(url + file)).status).toBe(200);
    expect(await sh(cwd, aimedAt(url, EXAMPLE), { ODD_URL: url })).toMatch(
      /^{}{"items":\[{"name":"checkout".*Found a span/,
    );
  } finally {
    if (server.exitCode === null) process.kill(-server.pid!);
  }
}

const SHOP = ["express", "@opentelemetry/api", "@opentelemetry/auto-instrumentations-node"];
const { dependencies, devDependencies } = JSON.parse(read("package.json"));
const VERSIONS = { ...dependencies, ...devDependencies };
const tool = (name: string) => `'${name}@${VERSIONS[name]}'`;
const pin = (word: string) => (word in VERSIONS ? tool(word) : word);

/** It needs the standard names that the build writes, and with a registry the YAML parser. */
async function expectToCheck(cwd: string) {
  const request = traces(span("work", { attributes: attrs({ "net.peer.name": "db", "acme.must": "1" }) }));
  const args = ["--no", "--", "odd", "check", "-", "--registry", folderOf({ "acme.yaml": ACME })];
  expect(await run("npx", args, { cwd, input: JSON.stringify(request) })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/type_mismatch +acme.must.*deprecated +net.peer.name/s),
  });
}

async function expectEntryPoints(cwd: string) {
  const keysOf = (entry) => sh(cwd, `node -p 'Object.keys(require("odd-harness/${entry}")).sort().join()'`);
  expect([await keysOf("jest"), await keysOf("playwright")]).toEqual(["matchers\n", "expect,test\n"]);
  expect(await keysOf("openapi.json")).toContain("openapi,paths");
}

beforeAll(async () => {
  const { stdout } = await run("npm", ["pack", "--json", "--pack-destination", scratch]);
  [packed] = Object.values(JSON.parse(stdout.slice(stdout.search(/^[[{]/m))));
});
afterAll(() => rmSync(scratch, { recursive: true }));

test("the package holds only what users need, and publint passes", async () => {
  const paths = packed.files.map(({ path }) => path);
  expect(
    paths.filter(
      (path) =>
        !/^(dist\/.*\.(m?js|d\.m?ts|css|html|svg)|dist\/openapi\.json|proto\/.*\.proto|docs\/.*|README\.md|LICENSE|package\.json)$/.test(
          path,
        ),
    ),
  ).toEqual([]);
  expect(paths).toContain("proto/odddotnet/proto/trace/v1/span_query_service.proto");
  await sh(ROOT, `npx publint --strict "${join(scratch, packed.filename)}"`);
});

test("a fresh clone starts with the README's one command", async () => {
  await sh(scratch, `git clone --quiet "${ROOT}" clone`);
  await expectToServe(join(scratch, "clone"), START);
});

test("installed from git as the README says, npx odd serves", async () => {
  const project = emptyProject();
  expect(await sh(project, INSTALL.replace("/path/to/odd-harness", ROOT))).not.toContain("EBADENGINE");
  await expectToServe(project, "npx --no odd");
  await expectToCheck(project);
  await sh(project, `npm install --save-dev ${tool("@playwright/test")}`);
  await expectEntryPoints(project);
});

test("the tutorial works word for word, in an empty folder", async () => {
  const cwd = mkdtempSync(join(scratch, "tutorial-"));
  const port = await freePort();
  for (const block of blocksIn("docs/getting-started.md")) {
    const code = block.code.replaceAll("3000", port);
    if (block.language === "js") writeFileSync(join(cwd, block.file), code);
    if (block.language === "diff") {
      const without = (sign: string) => code.replace(new RegExp(`^[${sign}].*\\n`, "gm"), "").replace(/^./gm, "");
      const source = readFileSync(join(cwd, block.file), "utf8");
      expect(source).toContain(without("+"));
      writeFileSync(join(cwd, block.file), source.replace(without("+"), without("-")));
    }
    if (block.language === "sh") {
      // The versions are those that the project is tested with, so that a new release elsewhere does not fail this.
      const pinned = withTarball(code).replace(/^npm install.*/gm, (line) => line.replace(/(?<= )[@a-z]\S*/g, pin));
      const { code: status, stdout } = await run("bash", ["-e", "-c", `exec 2>&1\n${pinned}`], { cwd });
      expect({ hasFailed: status !== 0, stdout }).toEqual({ hasFailed: block.tag === "fails", stdout });
      if (block.output !== undefined) expectOutput(block, stdout);
    }
  }
});

describe("installed from the tarball", () => {
  let project: string;
  beforeAll(async () => {
    project = emptyProject();
    const tools = ["jest", "vitest", "@playwright/test", "typescript", "@types/jest", "@types/node", ...SHOP].map(tool);
    await sh(project, `${withTarball(FROM_TARBALL).trim()} ${tools.join(" ")}`);
    cpSync(join(__dirname, "project"), project, { recursive: true });
  });
  const write = (file: string, text: string) => writeFileSync(join(project, file), text);
  const fixture = (file: string) => readFileSync(join(project, file), "utf8");

  test("npx odd serves", () => expectToServe(project, "npx --no odd"));

  test("npx odd check judges a file", () => expectToCheck(project));

  test("its other entry points load", () => expectEntryPoints(project));

  test("it exports what is meant to last, and nothing else", async () => {
    const names =
      "HarnessError,absent,between,connectHarness,contains,exists,expectTelemetry,gt,gte,lt,lte,ne,startHarness\n";
    expect(await sh(project, `node -p 'Object.keys(require("odd-harness")).sort().join()'`)).toBe(names);
    await expect(sh(project, `node -e 'require("odd-harness/dist/src/server/server")'`)).rejects.toThrow(
      "ERR_PACKAGE_PATH_NOT_EXPORTED",
    );
  });

  test("Jest runs the README's test with no set-up and no flags, and with fake timers, and exits", async () => {
    const SHOP_PORT = await freePort();
    const [test, server] = blocksOf("README.md", "js").map((block) => block.replaceAll("3000", SHOP_PORT));
    write("readme.test.js", test);
    write("server.js", server);
    write("fake-timers.test.js", fixture("fake-timers.jest.js"));
    const output = await sh(project, "npx jest");
    expect(output).toMatch(/Tests: +2 passed, 2 total/);
    expect(output).not.toMatch(/did not exit|failed to exit/);
  });

  test("the README's test works under odd run, and fails as the README shows", async () => {
    const jest = "npx jest readme";
    expect(await sh(project, `npx odd run --baseline telemetry.lock --update -- ${jest}`)).toContain(
      "Wrote telemetry.lock",
    );
    expect(fixture("telemetry.lock")).toContain("metric orders");
    expect((await run("bash", ["-c", `npx odd run --check -- ${jest}`], { cwd: project })).stderr).toMatch(
      /Checked \d+ records/,
    );

    write(
      "server.js",
      fixture("server.js").replace(/orders\.add.*/, '$& orders.add(1, { tier: "gold", source: "web" });'),
    );
    const [shown] = blocksOf("README.md", "text");
    expect((await run("bash", ["-c", jest], { cwd: project })).stderr).toContain(shown.replace(/^(?=.)/gm, "    "));
  });

  test("Vitest runs the matchers", async () => {
    write("vitest.config.mjs", 'export default { test: { include: ["*.vitest.mjs"] } };');
    expect(await sh(project, "npx vitest run")).toMatch(/Tests +1 passed/);
  });

  test("node:test runs the client, and the process exits by itself", async () => {
    expect(await sh(project, "node client.node.mjs")).toMatch(/pass 1/);
  });

  test("typings resolve for import and require, and for each runner's expect", async () => {
    const source = fixture("typings.ts");
    write("required.cts", source);
    write("imported.mts", source);
    write("global.cts", source.replace(/.*@jest\/globals.*/, ""));
    write("vitest.mts", source.replace("@jest/globals", "vitest").replace("odd-harness/jest", "odd-harness/vitest"));
    write("alone.ts", 'export { startHarness } from "odd-harness";');
    const tsc = "npx tsc --noEmit --strict --target es2022";
    await sh(project, `${tsc} --skipLibCheck --module node16 required.cts imported.mts global.cts`);
    await sh(project, `${tsc} --skipLibCheck --module node16 --types node vitest.mts`);
    await sh(project, `${tsc} --skipLibCheck --module node16 --types node playwright-typings.mts`);
    await sh(project, `${tsc} --skipLibCheck --module commonjs typings.ts`);
    await sh(project, `${tsc} --module node16 --typeRoots none alone.ts`);
  });
});
