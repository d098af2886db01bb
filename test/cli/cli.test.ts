import { readFileSync } from "node:fs";
import { until, untilWaiting, useHarness, withHarness } from "../support/harness";
import { get, post } from "../support/http";
import { send, span, TRACE_ID, traces } from "../support/otlp";
import { launch, ODD, odd as runOdd } from "../support/process";
import { TERM_RECORDS } from "../support/term-cases";

const t = useHarness();
const odd = (args: string[], input?: string | Buffer) =>
  runOdd(args, { env: { ODD_URL: t.odd.url, TZ: "UTC" }, input });
const fill = () => Promise.all(TERM_RECORDS.map((request) => send(t.odd, request)));

describe("odd query", () => {
  test("prints a table, or JSON lines", async () => {
    await fill();
    expect((await odd(["query", "spans", "kind=client"])).stdout).toMatchInlineSnapshot(`
     "TIME          SERVICE  NAME  KIND    STATUS  DURATION  TRACE
     22:13:20.000  shop     pay   client  error   250 ms    5b8efff700000000000000000000abcd
     22:13:20.000  shop     mail  client  unset   250 ms    5b8efff700000000000000000000abcd
     "
    `);
    const { stdout } = await runOdd([
      "query",
      "logs",
      "severity=error",
      "--json",
      "--url",
      t.root.url,
      "--namespace",
      t.name,
    ]);
    expect(JSON.parse(stdout)).toMatchObject({ body: 42, severity: "error" });
  });

  test("follows, and keeps a sender's text from the terminal's controls", async () => {
    const { done } = launch(process.execPath, [ODD, "query", "spans", "--follow", "--take", "1", "--url", t.odd.url]);
    await untilWaiting(t.odd, 1);
    await send(t.odd, traces(span("\u001b[2Jgone\n")));
    expect((await done).stdout).toContain("  \\u001b[2Jgone\\n  ");
  });
});

test.each([
  [["name=pay"], 0, "Found a span"],
  [["kind=client", "--count", "2"], 0, "Found exactly 2 spans"],
  [["kind=client", "--count", "1"], 1, "but found more"],
  [["name=pya", "--timeout", "10ms"], 1, "No span matched name=pya"],
  [["name=pya", "--none", "--timeout", "10ms"], 0, "Found no span"],
  [["name=pay", "--none"], 1, "Expected no span"],
  [["nmae=pay", "--none"], 2, 'did you mean "name"?'],
  [["--none", "--timeout", "5"], 2, "a time with its unit"],
  [["--none", "--count", "1"], 2, "cannot be used with"],
])("odd expect spans %j exits %d", async (args, code, message) => {
  await fill();
  const result = await odd(["expect", "spans", ...args]);
  expect([result.code, code === 0 ? result.stdout : result.stderr]).toEqual([code, expect.stringContaining(message)]);
});

test("odd expect exits 2 where there is no server", async () => {
  let url;
  await withHarness({}, async (gone) => void (url = gone.url));
  expect(await odd(["expect", "spans", "--none", "--url", url])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Cannot reach"),
  });
});

test("odd trace draws a waterfall", async () => {
  await fill();
  expect((await odd(["trace", TRACE_ID])).stdout).toMatchInlineSnapshot(`
   "Trace 5b8efff700000000000000000000abcd: 4 spans in 2 s
   page    ██████████████████████████████       2 s  shop
     pay   ████··························    250 ms  shop  error
       · Info paid
       db  ████··························    250 ms  shop
     mail  ████··························    250 ms  shop
   "
  `);
  expect((await odd(["trace", "ab".repeat(16), "--timeout", "0"])).code).toBe(1);
});

describe("odd run", () => {
  test("sets the variables, passes on the exit code, and says what arrived", async () => {
    const script = `curl -sS "$OTEL_EXPORTER_OTLP_ENDPOINT/v1/traces" -Hcontent-type:application/json -d "$1"; curl -so /dev/null "$ODD_URL/v1/logs" -Hcontent-type:application/json -d "{"; exit 7`;
    const { code, stdout, stderr } = await runOdd([
      "run",
      "--",
      "sh",
      "-c",
      script,
      "sh",
      JSON.stringify(traces(span("a"), span("b"))),
    ]);
    expect([code, stdout]).toEqual([7, "{}"]);
    expect(stderr).toMatch(/^odd: Received 2 spans.\nodd: Refused 1 export, .*Invalid JSON/);
  });

  test("passes on a signal", async () => {
    const { child, output, done } = launch(process.execPath, [
      ODD,
      "run",
      "--",
      process.execPath,
      "-e",
      "console.log('up'); setTimeout(() => {}, 20_000)",
    ]);
    await until(() => output.stdout === "up\n");
    child.kill("SIGTERM");
    expect(await done).toMatchObject({ code: 143, stderr: "odd: Received nothing.\n" });
  });

  test("exits 127 if there is no such command", async () => {
    expect((await runOdd(["run", "--", "./no-such-command"])).code).toBe(127);
  });
});

describe("odd dump and odd send", () => {
  test("a dump in format 1 opens whole, and dumps again as the same bytes", async () => {
    const file = "test/fixtures/dump-format-1.jsonl";
    expect(await odd(["send", file])).toMatchObject({ code: 0, stderr: "" });
    expect((await odd(["dump"])).stdout).toBe(readFileSync(file, "utf8"));
  });

  test("dump, send into a fresh server, and dump again give the same records", async () => {
    await fill();
    await post(
      `${t.odd.url}/v1/traces`,
      traces(span("short id", { spanId: "ab" }), ...Array.from({ length: 6000 }, (_, i) => span(`é ${i}`))),
    );
    const { stdout: first } = await odd(["dump"]);
    await withHarness({}, async (fresh) => {
      expect(await odd(["send", "--url", fresh.url], first)).toMatchObject({
        code: 0,
        stdout: "standard input: sent 6,013 requests.\n",
      });
      expect((await odd(["dump", "--url", fresh.url])).stdout === first).toBe(true);
      const everything = async ({ url }) => (await get(`${url}/query/v1/spans?take=all`)).text;
      expect((await everything(fresh)) === (await everything(t.odd))).toBe(true);
    });
  });

  test("send reads one indented request in UTF-16", async () => {
    await odd(["send", "-"], Buffer.from(`\ufeff${JSON.stringify(traces(span("é")), null, 2)}`, "utf16le"));
    expect(await t.odd.spans.findAll()).toMatchObject([{ name: "é" }]);
  });

  test.each([
    [JSON.stringify(traces(span("a", { kind: "?" }))), 1, "Rejected"],
    ['{}\n{"spans": []}', 2, "line 2, column 1: expected an OTLP request"],
    ['{"resourceSpans": [', 2, "Nothing of it was sent"],
  ])("send says what went wrong (%#)", async (input, code, message) => {
    expect(await odd(["send"], input)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });
});
