import { existsSync, mkdtempSync, readdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import * as api from "odd-harness";
import "odd-harness/jest";
import { aimedAt, blocksOf, PAGES, read } from "./support/docs";
import { useHarness } from "./support/harness";
import { ODD, odd, ROOT, run } from "./support/process";

const t = useHarness();
const bin = mkdtempSync(join(tmpdir(), "odd-docs-"));
beforeAll(() => symlinkSync(ODD, join(bin, "odd")));
afterAll(() => rmSync(bin, { recursive: true }));
beforeEach(async () => {
  await t.root.reset();
  await odd(["send", "examples/checkout.jsonl", "--url", t.root.url]);
});

const inEachPage = (language: string) => PAGES.flatMap((page) => blocksOf(page, language).map((code) => [page, code]));

// The package suite and .ci/run have the blocks that install, test or benchmark.
test.each(inEachPage("sh").filter(([, code]) => !code.startsWith("npm ")))("%s: commands (%#)", async (page, code) => {
  if (page === "README.md") await t.root.reset();
  const script = `curl() { command curl --fail-with-body "$@"; }\n${aimedAt(t.root.url, code)}`;
  // With an empty cache, npx does what it does on a newcomer's first call: it runs the prepare script.
  const env = { ODD_URL: t.root.url, PATH: bin + delimiter + process.env.PATH, npm_config_cache: join(bin, "cache") };
  const builtAt = statSync(ODD).mtimeMs;
  const result = await run("bash", ["-e", "-o", "pipefail", "-c", script], { env });
  expect(result).toMatchObject({ code: 0 });
  expect(statSync(ODD).mtimeMs).toBe(builtAt);
  expect(result.stdout + result.stderr).not.toMatch(/No \w+ matched|partialSuccess/);
  const shown = read(page).split(`${code}\`\`\`\n\n\`\`\`text\n`)[1]?.split("```")[0];
  if (shown !== undefined) expect(result.stdout).toBe(shown);
});

test.each(inEachPage("js").filter(([page]) => page !== "README.md"))("%s: code (%#)", async (_, code) => {
  const scope = { ...api, expect, require, odd: t.root };
  await new Function(...Object.keys(scope), `return (async () => {${aimedAt(t.root.url, code)}})()`)(
    ...Object.values(scope),
  );
});

// The interop suite compiles and runs these files.
test("each block of C# is taken from a file that is tested", () => {
  const withoutIndents = (code: string) => code.replace(/^ +/gm, "");
  const files = ["examples/aspnet/Shop.Tests", "dotnet/tests/WithXunit", "dotnet/tests/WithNUnit"].flatMap((folder) =>
    readdirSync(join(ROOT, folder)).flatMap((file) =>
      file.endsWith(".cs") ? withoutIndents(read(join(folder, file))) : [],
    ),
  );
  const pages = [...PAGES, "dotnet/OddHarness/README.md", "dotnet/OddHarness.AspNetCore/README.md"];
  const blocks = pages.flatMap((page) => blocksOf(page, "csharp")).map(withoutIndents);
  expect(blocks.length).toBeGreaterThan(5);
  expect(blocks.filter((block) => !files.some((file) => file.includes(block)))).toEqual([]);
});

test.each(PAGES)("%s: its links and scripts exist", (page) => {
  const anchorsOf = (file: string) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) => title.toLowerCase().replaceAll(" ", "-"));
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const file = path === "" ? page : join(dirname(page), path);
    return !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
  });
  const { scripts } = JSON.parse(read("package.json"));
  const unknown = [...read(page).matchAll(/npm run ([\w:]+)/g)].filter(([, name]) => !(name in scripts));
  expect([...broken, ...unknown].map(([text]) => text)).toEqual([]);
});

test("every flag and variable is in the manual", async () => {
  const missing = [];
  for (const command of [
    "serve",
    "query",
    "expect",
    "trace",
    "run",
    "capture",
    "dump",
    "send",
    "check",
    "summary",
    "env",
    "baseline",
    "diff",
  ]) {
    const names = (await odd([command, "--help"])).stdout.match(/--(?!help)[a-z][\w-]+|ODD_\w+/g);
    const manual =
      read("docs/configuration.md") +
      (command === "serve" ? "" : read("docs/cli.md") + read("docs/conventions.md") + read("docs/baselines.md"));
    missing.push(...names.filter((name) => !manual.includes(name)));
  }
  expect(missing).toEqual([]);
});
