import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromiumOptions } from "../support/chromium";
import { COUNTED_TWICE, withEdited, WITHOUT_PROBE } from "../support/examples";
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

/** Each title says how its test must end. */
const WAITING = `
const { expect, test } = require("odd-harness/playwright");
const noError = (capture) => expect(capture).not.toHaveSpan({ status: "error" });

for (const [outcome, path] of [["fails", "/slow/502"], ["passes", "/slow/200"]])
  test(outcome + " after a click whose request is still running", async ({ page, capture }) => {
    await page.goto("/orders/7");
    await page.setContent("<button onclick=\\"fetch('" + path + "')\\">Pay</button>");
    await page.click("button");
    await noError(capture);
  });

test("passes beside an event stream, and a request that a navigation cut off", async ({ page, capture }) => {
  await page.goto("/orders/7");
  await page.evaluate(() => new Promise((resolve) => (new EventSource("/events").onopen = () => resolve())));
  await noError(capture);
  await page.evaluate(() => fetch("/endless").then(() => {}));
  await page.goto("/orders/8");
  await noError(capture);
});

test("passes with routes of the test's own, which keep the header", async ({ page, context, capture }) => {
  await page.route("**/1", (route) => route.continue());
  await page.route("**/2", (route) => route.continue({ headers: { accept: "*/*" } }));
  await page.route("**/3", async (route) => route.fulfill({ response: await route.fetch() }));
  await context.route("**/4", (route) => route.continue());
  for (const id of [1, 2, 3, 4]) await page.goto("/orders/" + id);
  await context.unrouteAll();
  await page.unrouteAll();
  await page.goto("/orders/5");
  await expect(capture).toHaveSpan({ name: "GET /orders/:id", kind: "server" }, { count: 5 });
});`;

const SLOW_ROUTES = `
app.get("/slow/:status", (request, response) => setTimeout(() => response.sendStatus(Number(request.params.status)), 800));
app.get("/events", (request, response) => response.type("text/event-stream").write(": open\\n\\n"));
app.get("/endless", (request, response) => response.write("…"));
$&`;

const resultsWith = (...edits) => resultsOf(ORIGINS, [], edits);

const resultsOf = (source: string, only: string[], edits) =>
  withEdited("shop", edits, async (cwd) => {
    writeFileSync(join(cwd, "origins.pw.js"), source);
    const args = [
      join(ROOT, "node_modules/@playwright/test/cli.js"),
      "test",
      ...only,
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

test("a verdict waits for the page's requests, and a test's own routes keep the header", async () => {
  // A probe would know of the open requests by itself.
  const results = await resultsOf(
    WAITING,
    ["origins"],
    [["gateway.js", 'app.get("/health"', SLOW_ROUTES], ...WITHOUT_PROBE],
  );
  expect(results.map(({ error, stderr }) => error?.message ?? stderr)).toEqual([
    expect.stringMatching(/but found 1:\n.*"GET \/slow/),
    [],
    [],
    [],
  ]);
});
