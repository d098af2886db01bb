import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compress as snappy } from "snappyjs";
import { version } from "../../package.json";
import { until } from "../support/harness";
import { get, post, PROTOBUF } from "../support/http";
import { rawRequest, rawSpan } from "../support/otlp";
import { launch, ROOT, run } from "../support/process";

// Away from node_modules, and in a project whose own files are ES modules.
const cwd = mkdtempSync(join(tmpdir(), "odd-bundle-"));
const bundle = join(cwd, "a folder", "odd.js");
const odd = (...args: string[]) => run(process.execPath, [bundle, ...args], { cwd });
beforeAll(() => {
  cpSync(join(ROOT, "dist", "bundle"), join(cwd, "a folder"), { recursive: true });
  writeFileSync(join(cwd, "package.json"), '{"type": "module"}');
});
afterAll(() => rmSync(cwd, { recursive: true }));

test("the bundle serves its page, its description and its threads with nothing but Node", async () => {
  const server = launch(process.execPath, [bundle, "--port", "0"], { cwd });
  try {
    await until(() => server.output.stdout.includes("\n"));
    const [url] = JSON.parse(server.output.stdout.split("\n")[0]).urls;
    for (const path of ["/", "/odd.js", "/odd.css", "/openapi.json"]) expect((await get(url + path)).status).toBe(200);
    // It is decompressed on one thread, and read on another.
    const large = Buffer.from(snappy(rawRequest(rawSpan("x".repeat(5 * 1024 * 1024)))));
    expect((await post(`${url}/v1/traces`, large, { ...PROTOBUF, "content-encoding": "snappy" })).status).toBe(200);
    expect((await get(`${url}/query/v1/spans/expect?name~^x%2B$`)).json).toMatchObject({ holds: true, count: 1 });
    expect((await get(`${url}/query/v1/findings`)).status).toBe(200);
  } finally {
    server.child.kill();
    await server.done;
  }
});

test("its commands work, and it carries the licences of what is in it", async () => {
  expect((await odd("--version")).stdout).toBe(`${version}\n`);
  const send = [process.execPath, bundle, "send", join(ROOT, "examples", "checkout.jsonl")];
  expect(await odd("run", "--probe", "--", ...send)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("3 spans"),
  });
  expect(readFileSync(join(cwd, "a folder", "THIRD-PARTY-NOTICES.txt"), "utf8")).toMatch(/^fastify .*\n\nMIT License/m);
});
