import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { parseBaseline } from "../../dist/src/survey/baseline/parse";
import { printBaseline } from "../../dist/src/survey/baseline/print";
import { fileOf } from "../support/baselines";
import { folderOf, sentBy } from "../support/conventions";
import { useHarness } from "../support/harness";
import { attrs, send, span, traces } from "../support/otlp";
import { ODD, odd, ROOT } from "../support/process";

const t = useHarness();
const having = (name, attributes = {}) => sentBy(traces(span(name, { attributes: attrs(attributes) })));
const [CART, ORDERS] = [having("cart", { "app.size": 1 }), having("orders")];
const FIXTURE = readFileSync(join(ROOT, "test/fixtures/baseline-format-1.lock"), "utf8");
const newPath = (text?: string | Buffer) =>
  join(folderOf(text === undefined ? {} : { "telemetry.lock": text }), "telemetry.lock");
const read = (path) => readFileSync(path, "utf8");
const lockOf = async (...requests) => newPath((await odd(["baseline", fileOf(...requests)])).stdout);
/** Runs a command that exports these, and then empties the cache, as expiry would in a long run. */
const runWith = (path, requests, flags = [], env = {}) => {
  const script = `"$0" "$1" send "$2" >&2 && curl -sS -X DELETE "$ODD_URL/query/v1/all"`;
  return odd(
    ["run", "--baseline", path, ...flags, "--", "sh", "-c", script, process.execPath, ODD, fileOf(...requests)],
    { env: { CI: "", ...env } },
  );
};

describe("the file", () => {
  const parse = (text: string | Buffer) => parseBaseline(Buffer.from(text), "t.lock");

  test("of format 1 opens whole, whatever its line ends and encoding", () => {
    const crlf = FIXTURE.replaceAll("\n", "\r\n");
    for (const bytes of [FIXTURE, `\ufeff${crlf}`, Buffer.from(`\ufeff${crlf}`, "utf16le"), FIXTURE.trimEnd()])
      expect(printBaseline(parse(bytes))).toBe(FIXTURE);
  });

  test("is refused wherever it is cut off", () => {
    const isRead = (length) => {
      try {
        return Boolean(parse(FIXTURE.slice(0, length)));
      } catch {
        return false;
      }
    };
    expect(Array.from(FIXTURE.trimEnd(), (_, length) => length).filter(isRead)).toEqual([]);
  });

  test.each([
    ["odd-baseline 1", "odd-baseline 2", "t.lock:1: This baseline has the format 2"],
    ["  calls", "<<<<<<< HEAD\n  calls", "t.lock:8: This is a merge marker"],
    ["string optional", "string optonal", 't.lock:6: "optonal" is unknown; did you mean "optional"?'],
    ["kind=server", "kind=srver", 't.lock:10: "srver" is no kind; did you mean "server"?'],
    [" kind=server", "", "t.lock:10: The span has no kind."],
    ["  calls", "\tcalls", "t.lock:8: The line must be indented by two spaces"],
    ["    attribute order.total", "  attribute order.total", 't.lock:12: "attribute" cannot stand here'],
    ['calls "the stock"', "calls “the stock”", "must be in straight double quotes"],
    ['calls "the stock"', 'calls "the stock', "cannot be read"],
    ["  metric orders", "  metric queue.depth", 't.lock:21: The metric "queue.depth" stands here a second time'],
  ])("is refused with %j as %j", (from, to, error) => {
    expect(() => parse(FIXTURE.replace(from, to))).toThrow(error);
  });

  test.each([
    ["empty", ""],
    ["of a later format", FIXTURE.replace("odd-baseline 1", "odd-baseline 2")],
    ["in conflict", `<<<<<<< HEAD\n${FIXTURE}`],
  ])("that is %s is never overwritten, and no test is run", async (_, text) => {
    const path = newPath(text);
    const refusal = { code: 2, stdout: "", stderr: expect.stringContaining(path) };
    expect(await odd(["run", "--baseline", path, "--update", "--", "echo", "ran"])).toMatchObject(refusal);
    expect(await odd(["diff", "--update", path, fileOf(CART)])).toMatchObject(refusal);
    expect(read(path)).toBe(text);
  });

  test("is replaced in one step, through a link and with its permissions, and only if that changes it", async () => {
    const path = await lockOf(CART);
    const link = newPath();
    symlinkSync(path, link);
    const crlf = `\ufeff${read(path).replaceAll("\n", "\r\n")}`;
    writeFileSync(path, crlf);
    chmodSync(path, 0o640);
    const { ino } = statSync(path);
    expect(await odd(["diff", "--update", link, fileOf(CART)])).toMatchObject({ code: 0 });
    expect(read(path)).toBe(crlf);
    expect(await odd(["diff", "--update", link, fileOf(ORDERS)])).toMatchObject({ code: 0 });
    expect([lstatSync(link).isSymbolicLink(), statSync(path).mode & 0o777, statSync(path).ino === ino]).toEqual([
      true,
      0o640,
      false,
    ]);
    expect([read(path), readdirSync(dirname(path))]).toEqual([read(await lockOf(ORDERS)), ["telemetry.lock"]]);
  });
});

describe("odd baseline and odd diff", () => {
  test("give the same of a file, a harness and a pipe", async () => {
    const path = await lockOf(CART);
    await send(t.odd, CART);
    expect((await odd(["baseline", "--url", t.odd.url, "--timeout", "50ms"])).stdout).toBe(read(path));
    for (const input of [read(path), JSON.stringify(CART)])
      expect(await odd(["diff", path, "-"], { input })).toMatchObject({
        code: 0,
        stdout: `Telemetry has not changed since ${path}.\n`,
      });
  });

  test("make nothing of no records, or of a file that was not read whole", async () => {
    expect(await odd(["baseline", "-"])).toMatchObject({ code: 1, stdout: "" });
    expect(await odd(["baseline", fileOf(CART, sentBy(traces(span("bad", { kind: [] }))))])).toMatchObject({
      code: 1,
      stdout: "",
    });
    expect((await odd(["diff", "--partial", await lockOf(CART), fileOf()])).code).toBe(2);
    expect(await odd(["diff", newPath(), fileOf(CART)])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("ENOENT"),
    });
  });

  test("fail on a removal, on an addition only with --frozen, and with --partial not on what was not seen", async () => {
    const [one, both] = [fileOf(CART), fileOf(CART, ORDERS)];
    const codes = [
      [both, one],
      [both, one, "--partial"],
      [one, both],
      [one, both, "--frozen"],
      [one, both, "--update"],
    ].map(async (args) => (await odd(["diff", ...args])).code);
    expect(await Promise.all(codes)).toEqual([1, 0, 0, 1, 2]);
  });

  test("with --check, fail on the finding of a new service", async () => {
    const mailer = sentBy(having("send", { "net.peer.name": "smtp" }), { "service.name": "mailer" });
    expect(await odd(["diff", "--check", fileOf(CART), fileOf(CART, mailer)])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(
        "mailer\n  added    finding deprecated on net.peer.name\n  added    service mailer\n",
      ),
    });
  });

  test("give JSON, and append Markdown in which names stay text", async () => {
    const summary = join(folderOf({}), "summary.md");
    const { stdout } = await odd([
      "diff",
      fileOf(CART, having("a|<b>*c*")),
      fileOf(having("cart", { "app.cart.size": 1 })),
      "--json",
      "--markdown",
      summary,
    ]);
    const about = { breaking: true, service: "shop", signal: "spans" };
    expect(JSON.parse(stdout)).toEqual({
      changes: [
        {
          ...about,
          kind: "renamed",
          subject: "app.size",
          message: 'attribute app.size → app.cart.size, on span "cart"',
        },
        { ...about, kind: "removed", subject: "a|<b>*c*", message: 'span "a|<b>*c*"' },
      ],
    });
    expect(read(summary)).toContain(
      '| <code>shop</code> | **removed** (breaking) | <code>span "a&#124;&#60;b&#62;&#42;c&#42;"</code> |\n',
    );
  });
});

describe("odd run --baseline", () => {
  test("writes the file the first time, compares from then on, and takes a change only with --update", async () => {
    const path = newPath();
    expect(await runWith(path, [CART, ORDERS])).toMatchObject({ code: 0, stderr: expect.stringContaining("Wrote") });
    const first = read(path);
    expect(await runWith(path, [CART, having("refunds")])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(
        `Telemetry has changed since ${path}: 1 breaking, 1 added.\nshop\n  removed  span "orders"\n  added    span "refunds"\nIf this is intended, run again with --update.\n`,
      ),
    });
    expect(read(path)).toBe(first);
    expect((await runWith(path, [CART], ["--update"])).code).toBe(0);
    expect(read(path)).toBe(read(await lockOf(CART)));
  });

  test("an update keeps marks and comments, and with --partial it merges", async () => {
    const path = await lockOf(CART, ORDERS, having("nightly"));
    writeFileSync(
      path,
      read(path)
        .replace(/span nightly.*/, "$& optional # Only at night.")
        .replace(/app.size.*/, "$& optional"),
    );
    expect(
      (await runWith(path, [having("cart", { "app.cart.size": 1 }), having("refunds")], ["--update", "--partial"]))
        .code,
    ).toBe(0);
    const linesIn = () =>
      read(path)
        .match(/^ +(span \w+|#.*|attribute.*)|optional$/gm)
        .map((line) => line.trim());
    const kept = [
      "span cart",
      "attribute app.cart.size type=number optional",
      "# Only at night.",
      "span nightly",
      "optional",
    ];
    expect(linesIn()).toEqual([...kept, "span orders", "span refunds"]);
    expect((await runWith(path, [having("cart")], ["--update"])).code).toBe(0);
    expect(linesIn()).toEqual(kept);
  });

  test.each([
    ["the command failed", `"$0" "$1" send "$2"; exit 7`, 7],
    ["nothing arrived", "true", 1],
    [
      "an export was refused",
      `"$0" "$1" send "$2"; curl -sS "$ODD_URL/v1/logs" -H 'content-type: application/json' -d '{'`,
      1,
    ],
  ])("writes nothing if %s", async (_, script, code) => {
    const [missing, existing] = [newPath(), await lockOf(ORDERS)];
    const before = read(existing);
    for (const path of [missing, existing]) {
      const result = await odd([
        "run",
        "--baseline",
        path,
        "--update",
        "--",
        "sh",
        "-c",
        script,
        process.execPath,
        ODD,
        fileOf(CART),
      ]);
      expect(result).toMatchObject({ code, stderr: expect.stringContaining("neither compared nor written") });
    }
    expect([existsSync(missing), read(existing)]).toEqual([false, before]);
  });

  test("a missing file is an error where CI is set, and so is a flag without its partner", async () => {
    const path = newPath();
    expect(await runWith(path, [CART], [], { CI: "true" })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("CI is set"),
    });
    expect(existsSync(path)).toBe(false);
    for (const flags of [["--update"], ["--json"], ["--baseline", path, "--allow", "deprecated"]])
      expect(await odd(["run", ...flags, "--", "echo", "ran"])).toMatchObject({
        code: 2,
        stdout: "",
        stderr: expect.stringContaining(" go with --"),
      });
  });

  test("with --check, only a finding that the baseline does not know fails, and an update drops one that has gone", async () => {
    const path = newPath();
    const [old, older] = [{ "net.peer.name": "db" }, { "http.method": "GET" }].map((attributes) =>
      having("cart", attributes),
    );
    expect((await runWith(path, [old], ["--check"])).code).toBe(0);
    expect(read(path)).toContain("\n  finding deprecated subject=net.peer.name\n");
    const checked = await Promise.all(
      [[old], [old, older]].map((requests) => odd(["check", "--baseline", path, fileOf(...requests)])),
    );
    expect(checked).toMatchObject([{ code: 0 }, { code: 1, stdout: expect.not.stringContaining("net.peer.name") }]);

    const { code, stdout } = await runWith(path, [old, older], ["--check", "--json"]);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      1,
      {
        findings: [{ subject: "http.method" }],
        changes: expect.arrayContaining([
          expect.objectContaining({ kind: "added", breaking: true, signal: "findings", subject: "http.method" }),
        ]),
      },
    ]);

    await odd(["diff", "--update", path, fileOf(CART)]);
    expect(read(path)).toContain("finding deprecated");
    expect(await runWith(path, [CART], ["--check"])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("finding deprecated on net.peer.name, which is no longer found (not breaking)"),
    });
    await runWith(path, [CART], ["--check", "--update"]);
    expect(read(path)).not.toContain("finding");
  });
});
