import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromiumOptions } from "../support/chromium";
import { COUNTED_TWICE, withEdited } from "../support/examples";
import { ROOT, run } from "../support/process";

jest.setTimeout(180_000);

const ORIGINS = `
const { createServer } = require("node:http");
const { expect, test } = require("odd-harness/playwright");

test("only the application's origins get the header", async ({ page, request, capture }) => {
  const seen = [];
  const stranger = createServer((request, response) => response.end(String(seen.push(request.headers.traceparent))));
  await new Promise((resolve) => stranger.listen(0, "127.0.0.1", resolve));
  const url = "http://127.0.0.1:" + stranger.address().port;
  await Promise.all([page.goto(url), request.get(url), page.request.get(url), page.request.get("/orders/1")]);
  stranger.close().closeAllConnections();
  expect([seen.length >= 3, seen.filter(Boolean)]).toEqual([true, []]);
  await expect(capture).toHaveSpan({ kind: "server" }, { count: 1 });
});`;

const resultsWith = (...edits) =>
  withEdited("shop", edits, async (cwd) => {
    writeFileSync(join(cwd, "origins.pw.js"), ORIGINS);
    const args = [
      join(ROOT, "node_modules/@playwright/test/cli.js"),
      "test",
      "--reporter=json",
      "--workers=1",
      `--output=${cwd}/out`,
    ];
    const { stdout } = await run(process.execPath, args, { cwd, env: { CHROMIUM: chromiumOptions().executablePath } });
    return JSON.parse(stdout).suites.flatMap(({ specs }) => specs.map(({ tests }) => tests[0].results[0]));
  });

test("the Playwright example passes", async () => {
  expect(await resultsWith()).toMatchObject(Array(3).fill({ status: "passed", errors: [], attachments: [] }));
});

test("with a broken shop it says what is wrong, and attaches the trace", async () => {
  const [{ error, attachments }] = await resultsWith(COUNTED_TWICE);
  expect(error.message).toMatch(/✗ value=1 +it is 2/);
  const { body } = attachments.find(({ name }) => name === "telemetry");
  expect(Buffer.from(body, "base64").toString()).toMatch(/name="POST \/orders".*name="SELECT stock"/s);
});
