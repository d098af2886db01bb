import { join } from "node:path";
import { connectHarness, startHarness } from "odd-harness";
import "odd-harness/jest";
import { spanIn } from "../support/captures";
import { useHarness, withHarness } from "../support/harness";
import { get } from "../support/http";
import { send, traces } from "../support/otlp";
import { ODD, odd, ROOT, run } from "../support/process";
import { noError } from "../support/twins";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
const warnings = useWarnings();
const FAILED_ON_DOUBT = /never been seen.*failOnDoubt is set/s;
const doubtful = (subject) => expect(subject).not.toHaveSpan({ service: "shpo" }, { timeoutMs: 300 });

async function withSpan(harness, options = {}, kind = 2) {
  const c = await harness.capture(options);
  await send(harness, traces(spanIn(c, "work", { kind })));
  return c;
}

test("defaults hold for each capture and matcher, and a capture's own option wins", async () => {
  const client = connectHarness(t.odd.url, {
    defaults: { timeoutMs: 700, failOnDoubt: true, ignore: "kind=producer" },
  });
  await using strict = await withSpan(client, {}, 4);
  await noError(strict);
  for (const subject of [strict, client]) {
    expect(await failureOf(doubtful(subject))).toMatch(FAILED_ON_DOUBT);
    expect(await failureOf(expect(subject).toHaveSpan({ name: "never" }))).toContain("within 700 ms");
  }
  expect(await failureOf(strict.spans.find({ name: "never" }))).toContain("within 700 ms");
  await using lenient = await withSpan(client, { failOnDoubt: false });
  await doubtful(lenient);
  expect(warnings).toHaveLength(1);
});

test("those of startHarness reach the captures that other clients open", () =>
  withHarness({ defaults: { timeoutMs: 700, failOnDoubt: true, ignore: { kind: "producer" } } }, async ({ url }) => {
    await using c = await withSpan(connectHarness(url), {}, 4);
    await noError(c);
    expect(await failureOf(doubtful(c))).toMatch(FAILED_ON_DOUBT);
    expect(await failureOf(expect(c).toHaveSpan({ name: "never" }))).toContain("within 700 ms");
  }));

test("a mistyped default or ignore is refused", async () => {
  expect(() => connectHarness(t.odd.url, { defaults: { timeout: 1 } })).toThrow(
    'options.defaults.timeout is unknown; did you mean "timeoutMs"?',
  );
  expect(await failureOf(startHarness({ defaults: { ignore: { nmae: "a" } } }))).toContain('did you mean "name"');
  expect(await failureOf(t.odd.capture({ ignore: {} }))).toContain("would fit every span");
});

test("ODD_FAIL_ON_DOUBT and odd run --fail-on-doubt make a warning a failure, for curl too", async () => {
  await send(t.odd, traces(spanIn({}, "work")));
  const ask = (value: string) =>
    odd(["expect", "spans", "service=shpo", "--none", "--timeout", "0", "--url", t.odd.url], {
      env: { ODD_FAIL_ON_DOUBT: value },
    });
  expect((await Promise.all(["1", "0", "yes"].map(ask))).map(({ code }) => code)).toEqual([1, 0, 2]);
  const script = `"${process.execPath}" "${ODD}" send examples/checkout.jsonl; echo $ODD_FAIL_ON_DOUBT; curl -sf "$ODD_URL/query/v1/spans/expect?service=shpo&at_most=0&wait_ms=0"`;
  expect(await odd(["run", "--fail-on-doubt", "--", "sh", "-c", script])).toMatchObject({
    code: 22,
    stdout: expect.stringMatching(/^1$/m),
  });
  expect(await odd(["run", "--", "sh", "-c", script])).toMatchObject({ code: 0 });
});

test("odd capture takes a name, ignore and --fail-on-doubt, and odd expect takes --watch", async () => {
  const span =
    '{"resourceSpans":[{"scopeSpans":[{"spans":[{"name":"add","kind":4,"traceId":"%s","spanId":"1111111111111111"}]}]}]}';
  const script = `printf '${span}' $(echo $TRACEPARENT | cut -d- -f2) | odd send && odd expect spans status=error --none --watch 50ms --timeout 500ms`;
  const inCapture = (...flags: string[]) =>
    odd([
      "capture",
      "--url",
      t.odd.url,
      "--fail-on-doubt",
      ...flags,
      "--",
      "sh",
      "-c",
      `odd() { "${process.execPath}" "${ODD}" "$@"; }; ${script}`,
    ]);
  expect(await inCapture()).toMatchObject({ code: 1, stderr: expect.stringContaining("no consumer span") });
  expect(await inCapture("--name", "pays", "--ignore", "kind=producer")).toMatchObject({ code: 0 });
  expect((await get(`${t.odd.url}/control/v1/captures`)).json.items.map(({ name }) => name)).toEqual(["sh", "pays"]);
});

test("t.fetch sends the capture's context where fetch is instrumented, and leaves the response as it was", async () => {
  const script = `
    const server = require("node:http").createServer((request, response) => {
      if (request.url === "/old") return response.writeHead(302, { location: "/new" }).end();
      response.writeHead(201, "Made", { "x-seen": request.headers.traceparent + " " + request.headers["x-own"] }).end("{}");
    });
    server.listen(0, "127.0.0.1", async () => {
      const odd = require("odd-harness").connectHarness();
      const t = await odd.capture();
      const url = "http://127.0.0.1:" + server.address().port;
      const response = await t.fetch(new Request(url + "/old", { headers: { "x-own": "kept", traceparent: "replaced" } }));
      const { status, statusText, ok, redirected } = response;
      const { spans } = await t.trace({ timeoutMs: 20_000 });
      const isMine = response.headers.get("x-seen") === t.headers.traceparent + " kept";
      console.log(JSON.stringify([isMine, status, statusText, ok, redirected, response.url.slice(url.length), await response.clone().json(), spans.map((span) => span.kind)]));
      server.close().closeAllConnections();
    });`;
  const env = { ...t.odd.env(), NODE_OPTIONS: `--require ${join(ROOT, "test/apps/instrumented.cjs")}` };
  const { stdout } = await run(process.execPath, ["-e", script], { env });
  expect(JSON.parse(stdout.trim().split("\n").at(-1))).toEqual([
    true,
    201,
    "Made",
    true,
    true,
    "/new",
    {},
    ["server", "server"],
  ]);
});
