import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dotnetOk } from "../support/dotnet";
import { useHarness } from "../support/harness";
import { odd, ROOT } from "../support/process";

const t = useHarness();
const cwd = mkdtempSync(join(tmpdir(), "odd-generated-"));
const description = join(ROOT, "dist", "openapi.json");
let kiotaOutput: string;

beforeAll(async () => {
  cpSync(join(ROOT, "test/apps/generated-dotnet"), cwd, { recursive: true });
  await dotnetOk(["tool", "restore"], { cwd });
  await dotnetOk(["nswag", "openapi2csclient", `/input:${description}`, "/output:NSwagClient.cs"], { cwd });
  kiotaOutput = await dotnetOk(["kiota", "generate", "-l", "CSharp", "-d", description, "-o", "Kiota"], { cwd });
  await dotnetOk(["build"], { cwd });
  await dotnetOk(
    ["format", "--no-restore", "--verify-no-changes", "--include", "Program.cs", "ThroughNSwag.cs", "ThroughKiota.cs"],
    { cwd },
  );
}, 600_000);
afterAll(() => rmSync(cwd, { recursive: true }));

test("Kiota has no warning, and NSwag has to invent no name", () => {
  expect(kiotaOutput).toMatch(/completed successfully/);
  expect(kiotaOutput).not.toMatch(/warn/i);
  const names = readFileSync(join(cwd, "NSwagClient.cs"), "utf8").match(/(?<=public (partial class|enum) )\w+/g);
  expect(names).toEqual(expect.arrayContaining(["ExpectRequest", "Signal", "TraceWhere"]));
  expect(names.filter((name) => /\d$|^(Body|Response|Anonymous|Items)$/.test(name))).toEqual([]);
});

test.each([
  ["nswag", /^False: No span matched name=refund/],
  // Kiota cannot spread an object over a query string. What it sends in place of that is refused, and does not pass.
  ["kiota", /^Refused: .*terms/],
])("a client from %s, with its default settings, gets right verdicts", async (generator, missingByGet) => {
  await odd(["send", "examples/checkout.jsonl", "--url", t.odd.url]);
  expect(JSON.parse(await dotnetOk(["bin/Debug/net10.0/Generated.dll", generator, t.odd.url], { cwd }))).toEqual({
    present: "True",
    missing: expect.stringMatching(/^False: No span matched name=refund/),
    absent: "True Estimated",
    notAbsent: expect.stringMatching(/^False: Expected no span matching name=checkout/),
    mistyped: expect.stringMatching(/^Refused: .*did you mean "name"/),
    pattern: "True",
    missingByGet: expect.stringMatching(missingByGet),
    found: 1,
    tier: "gold",
    total: 2,
    fault: 1,
    captures: 1,
  });
});
