import { readFileSync } from "node:fs";
import { join } from "node:path";
import "odd-harness/jest";
import { spanIn } from "../support/captures";
import { ACME, folderOf, sentBy } from "../support/conventions";
import { useHarness } from "../support/harness";
import { get } from "../support/http";
import { attrs, metrics, send, span, traces } from "../support/otlp";
import { odd } from "../support/process";
import { failureOf, useWarnings } from "../support/verdicts";

const t = useHarness();
useWarnings();
const having = (attributes) => sentBy(traces(span("work", { attributes: attrs(attributes) })));
const [GOOD, BAD] = [having({ "server.address": "db" }), having({ "net.peer.name": "db" })];
const check = (request, ...flags) => odd(["check", "-", ...flags], { input: JSON.stringify(request) });

describe("odd check", () => {
  test("passes well-made telemetry, fails a violation, and says what it could not judge", async () => {
    expect(await check(GOOD)).toMatchObject({ code: 0, stdout: expect.stringContaining("for want of a registry") });
    expect(await check(BAD)).toMatchObject({ code: 1, stdout: expect.stringMatching(/deprecated +net.peer.name +×1/) });
  });

  test("fails if nothing arrived", async () => {
    expect((await odd(["check", "--url", t.odd.url, "--timeout", "50ms"])).code).toBe(1);
    expect((await odd(["check", "-"])).code).toBe(1);
  });

  test("judges a harness, and prints JSON", async () => {
    await send(t.odd, BAD);
    const { code, stdout } = await odd(["check", "--url", t.odd.url, "--json", "--timeout", "50ms"]);
    const [message, example] = [expect.stringContaining("server.address"), expect.stringContaining('"work"')];
    const unjudged = [
      expect.stringContaining("LOG-001 and SDK-001"),
      expect.stringContaining("for want of a registry"),
    ];
    const finding = {
      id: "deprecated",
      level: "violation",
      signal: "spans",
      service: "shop",
      scope: "till",
      subject: "net.peer.name",
    };
    expect([code, JSON.parse(stdout)]).toEqual([
      1,
      { findings: [{ ...finding, count: 1, message, example }], scores: { shop: 100 }, unjudged },
    ]);
  });

  test("--allow lets pass what it names alone, and a mistyped or unused one is reported", async () => {
    expect((await check(BAD, "--allow", "deprecated:net.*")).code).toBe(0);
    expect(await check(BAD, "--allow", "deprecated:http.*")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("unused"),
    });
    expect(await check(BAD, "--allow", "depreciated")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"deprecated"?'),
    });
  });

  test("--allow-scope lets a library's findings pass, and not the same one of the application or of the resource", async () => {
    const ofLibrary = sentBy(BAD, {}, "@acme/instrumentation-db");
    expect((await check(ofLibrary)).stdout).toContain('by the scope "@acme/instrumentation-db"');
    const codeOf = async (request) => (await check(request, "--allow-scope", "@acme/*")).code;
    const nameless = sentBy(BAD, { "service.name": undefined }, "@acme/instrumentation-db");
    expect(await Promise.all([ofLibrary, [ofLibrary, BAD], nameless].map(codeOf))).toEqual([0, 1, 1]);
    await send(t.odd, ofLibrary);
    await expect(t.odd).toFollowConventions({ allowScope: ["@acme/*"], timeoutMs: 20 });
    expect((await get(`${t.odd.url}/query/v1/findings?allow_scope=@acme/*`)).json.holds).toBe(true);
  });

  test("--markdown appends the report, in which a sender's text stays text", async () => {
    const file = join(folderOf({ "summary.md": "Earlier" }), "summary.md");
    await check(having({ "a|<img src=x> [b](c) @ann\n# d": 1 }), "--markdown", file);
    const text = readFileSync(file, "utf8");
    expect(text).toMatch(/^Earlier\n### Checked 1 record by the semantic conventions 1\.\d+\.\d+/);
    expect(text).toContain(
      "| violation | invalid_format | <code>shop</code> | <code>till</code> | <code>a&#124;&#60;img src=x&#62; &#91;b&#93;(c) &#64;ann&#92;n&#35; d</code> | 1 |",
    );
  });

  test("--fail-on sets the mildest level that fails", async () => {
    const codeAt = async (level) => (await check(having({ tier: 1 }), "--fail-on", level)).code;
    expect(await Promise.all(["violation", "improvement", "warning"].map(codeAt))).toEqual([0, 1, 2]);
  });

  test("--junit keeps a sender's text as text", async () => {
    const file = join(folderOf({}), "check.xml");
    await check(having({ "<a>&\u0001": 1 }), "--junit", file);
    expect(readFileSync(file, "utf8")).toMatch(/<testcase [^>]*invalid_format[^>]*>\s*<failure/);
    expect(readFileSync(file, "utf8")).not.toMatch(/<a>/);
  });

  test("the report fits a screen, whatever was found", async () => {
    const { stdout } = await check(having(Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`Key${i}`, 1]))));
    expect(stdout.split("\n").length).toBeLessThan(40);
    expect(stdout).toContain("288 invalid_format (--all lists them)");
    expect(stdout).toMatch(/^ {2}missing_namespace {2}Key0/m);
  });
});

describe("--registry", () => {
  const second = `
file_format: definition/2
attributes: [{ key: till.id, type: string, stability: stable }]
spans: [{ type: till.sale, kind: server, attributes: [{ ref: acme.must }, { ref: server.address }] }]`;
  const manifest = (path) => `schema_url: https://example.com/1.0.0\ndependencies:\n  - registry_path: ${path}\n`;

  test("reads both syntaxes and local dependencies, over the standard names", async () => {
    const folder = folderOf({ "acme/a.yaml": ACME, "till/a.yaml": second, "till/manifest.yaml": manifest("../acme") });
    const attributes = { "till.id": 1, "acme.must": "1", "acme.new": 1, "server.address": "db" };
    const { stdout } = await check(having(attributes), "--json", "--registry", join(folder, "till"));
    const violations = JSON.parse(stdout).findings.filter(({ level }) => level === "violation");
    expect(violations.map(({ id, subject }) => `${id} ${subject}`)).toEqual([
      "type_mismatch till.id",
      "type_mismatch acme.must",
      "missing_attribute acme.new",
    ]);
  });

  const VERSION_2 = "file_format: definition/2\n";
  const ORDERS = `${VERSION_2}metrics: [{ name: till.orders, instrument: counter, unit: "{order}", entity_associations: [] }]`;
  const orders = sentBy(
    metrics({
      name: "till.orders",
      unit: "s",
      sum: { aggregationTemporality: 2, isMonotonic: true, dataPoints: [{ asInt: 1 }] },
    }),
  );
  const violationsWith = async (files, request, folder = "") => {
    const { stdout, stderr } = await check(request, "--json", "--registry", join(folderOf(files), folder));
    expect(stderr).toBe("");
    return JSON.parse(stdout).findings.flatMap(({ level, id, subject }) =>
      level === "violation" ? `${id} ${subject}` : [],
    );
  };

  test("only the standard's own URL makes a registry the standard", async () => {
    const withUrl = (url) =>
      violationsWith({ "a.yaml": ACME, "manifest.yaml": `schema_url: ${url}` }, having({ "acme.new": 1 }));
    expect(await withUrl("https://opentelemetry.io/schemas/acme/1.0.0")).toEqual(["missing_attribute acme.new"]);
    expect(await withUrl("https://opentelemetry.io/schemas/1.30.0")).toEqual([]);
  });

  test("reads an older registry, with a prefix and with lines that lack their indentation", async () => {
    const older = [
      "groups:",
      "  - id: registry.till",
      "    prefix: till",
      "    attributes:",
      "      - id: note",
      "        type: string",
      "        brief: 'It has",
      "        two lines'",
      "        examples: [",
      '        "a", "b"',
      "        ]",
      "      - { id: count, type: int }",
    ].join("\n");
    expect(await violationsWith({ "a.yaml": older }, having({ "till.note": "a", "till.count": "1" }))).toEqual([
      "type_mismatch till.count",
    ]);
  });

  test("reads a published registry", async () => {
    const resolved = {
      file_format: "resolved/2.0",
      attribute_catalog: [
        { key: "till.id", type: "string" },
        { key: "till.lane", type: "int" },
        { key: "till.id", type: "string" },
      ],
      registry: {
        attributes: [0, 1],
        entities: [{ type: "lane", identity: [{ base: 1, requirement_level: "required" }] }],
        metrics: [
          {
            name: "till.orders",
            instrument: "counter",
            unit: "{order}",
            attributes: [{ base: 2, requirement_level: "required" }],
            entity_associations: [{ type: "lane" }],
          },
        ],
      },
      refinements: { spans: [] },
    };
    const files = {
      "manifest.yaml": "resolved_registry_uri: https://example.com/r.yaml",
      "r.yaml": JSON.stringify(resolved),
    };
    expect(await violationsWith(files, orders)).toEqual([
      "unit_mismatch till.orders",
      "required_attribute_not_present till.id",
      "entity_required_attribute_not_present till.lane",
    ]);
  });

  test("a refinement that has the id of its metric leaves that metric defined", async () => {
    const files = {
      "base/a.yaml": ORDERS,
      "base/manifest.yaml": "schema_url: https://example.com/base/1.0.0",
      "app/a.yaml": `${VERSION_2}metric_refinements: [{ id: metric.till.orders, ref: till.orders }]`,
      "app/manifest.yaml":
        "dependencies: [{ schema_url: https://example.com/base/1.0.0, registry_path: from/elsewhere/base }]",
    };
    expect(await violationsWith(files, orders, "app")).toEqual(["unit_mismatch till.orders"]);
  });

  test("says which of its definitions judge nothing", async () => {
    const more = "\nentities: [{ type: tenant }]\nspans: [{ type: till.sale, kind: server }]";
    const { stdout, stderr } = await check(
      orders,
      "--registry",
      folderOf({ "a.yaml": ORDERS.replace("[] }", "[tenent] }") + more }),
    );
    expect(stderr).toMatch(/No registry defines the entity "tenent".*Did you mean "tenant"\?/);
    expect(stdout).toMatch(/Not judged: .*"span.till.sale"/);
  });

  const bomb = Array.from({ length: 12 }, (_, i) => `k${i}: &k${i} [${Array(9).fill(i ? `*k${i - 1}` : "x")}]`).join(
    "\n",
  );
  test.each([
    ["a broken file", { "a.yaml": "groups:\n  - id: a\n   type: [" }, /a\.yaml:3: /],
    [
      "a dangling ref",
      { "a.yaml": "groups:\n  - id: a\n    attributes:\n      - ref: url.pth" },
      /a\.yaml:4: .*"url.path"\?/,
    ],
    [
      "a cycle",
      { "a.yaml": "groups:\n  - { id: a, extends: b }\n  - { id: b, extends: a }" },
      /a\.yaml:3: .*a → b → a/,
    ],
    ["a cycle of registries", { "manifest.yaml": manifest(".") }, /manifest\.yaml:3: .*cycle/],
    ["an alias bomb", { "a.yaml": bomb }, /a\.yaml:\d+: .*alias/],
    [
      "a quote that is never closed",
      { "a.yaml": "groups:\n  - id: 'a\n    type: span" },
      /a\.yaml:\d: Missing closing/,
    ],
    [
      "a published one without its file",
      { "manifest.yaml": "resolved_registry_uri: r.yaml" },
      /"r.yaml" is not in this folder/,
    ],
    ["no definitions", {}, /defines nothing/],
  ])("refuses %s", async (_, files, error) => {
    expect(await check(GOOD, "--registry", folderOf(files))).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(error),
    });
  });
});

describe("odd run --check", () => {
  const exporting = (request) => `
    const url = process.env.OTEL_EXPORTER_OTLP_ENDPOINT;
    const post = (path, body) => fetch(url + path, { method: "POST", headers: { "content-type": "application/json" }, body });
    post("/v1/traces", ${JSON.stringify(JSON.stringify(request))}).then(() => fetch(url + "/v1/all", { method: "DELETE" }))`;
  const runChecked = (script) => odd(["run", "--check", "--", process.execPath, "-e", script]);

  test("judges what is no longer cached", async () => {
    const { code, stdout, stderr } = await runChecked(exporting(BAD));
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("net.peer.name")]);
    expect((await runChecked(exporting(GOOD))).code).toBe(0);
  });

  test("fails a run that sent nothing, and keeps the code of one that failed", async () => {
    expect((await runChecked("")).code).toBe(1);
    expect((await runChecked("process.exit(7)")).code).toBe(7);
  });
});

describe("toFollowConventions", () => {
  test("fails on a violation that is not allowed, and on nothing at all", async () => {
    await failureOf(expect(t.odd).toFollowConventions({ timeoutMs: 20 }));
    await send(t.odd, BAD);
    expect(await failureOf(expect(t.odd).toFollowConventions({ timeoutMs: 20 }))).toContain("net.peer.name");
    await expect(t.odd).toFollowConventions({ allow: ["deprecated"], timeoutMs: 20 });
    expect(await failureOf(expect(t.odd).not.toFollowConventions())).toContain("takes no .not");
    expect((await get(`${t.odd.url}/query/v1/findings?alow=x`)).status).toBe(400);
  });

  test("judges a capture's own records, and does not miss the parent that it injected", async () => {
    await send(t.odd, BAD);
    await using capture = await t.odd.capture();
    await send(t.odd, sentBy(traces(spanIn(capture, "work"))));
    await expect(capture).toFollowConventions({ failOn: "information", timeoutMs: 200 });
  });
});
