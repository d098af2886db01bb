import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { matchers } from "odd-harness/jest";
import { blocksIn, blocksOf, PAGES, read } from "../support/docs";
import { odd, ROOT } from "../support/process";

const withoutIndents = (code: string) => code.replace(/^ +/gm, "");
const withoutBlocks = (page: string) => read(page).replace(/^```.*?^```/gms, "");
const idsIn = (page: string) => [...read(page).matchAll(/<a id="(.*?)">/g)].map(([, id]) => id);
const headingsOf = (page: string, level = "#+") =>
  [...withoutBlocks(page).matchAll(new RegExp(`^${level} (.*)`, "gm"))].map(([, title]) => title);
const anchorsOf = (page: string) => [
  ...idsIn(page),
  ...headingsOf(page).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  ),
];

const sourceOf = (...folders: string[]) =>
  folders
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => join(folder, String(file))))
    .filter((file) => /\.(ts|cs)$/.test(file) && !/[/\\](bin|obj)[/\\]/.test(file))
    .map(read)
    .join("\n");

test("each excerpt is taken from its file, which is tested", () => {
  const excerpts = PAGES.flatMap(blocksIn).filter(({ tag }) => tag === "from");
  expect(excerpts.length).toBeGreaterThan(10);
  expect(excerpts.filter(({ file, code }) => !withoutIndents(read(file!)).includes(withoutIndents(code)))).toEqual([]);
});

// The interop suite compiles and runs these files.
test("each block of C# is taken from a file that is tested", () => {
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

test("no example switches off the check that something arrived", () => {
  expect(PAGES.flatMap(blocksIn).filter(({ code }) => /allow[-_]?empty/i.test(code))).toEqual([]);
});

test.each(PAGES)("%s: its links, paths and scripts exist, and the package ships what it links to", (page) => {
  const broken = [...read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const file = path === "" ? page : join(dirname(page), path);
    const isShipped = /^(docs|proto|README\.md|LICENSE)\b/.test(file);
    return !isShipped || !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
  });
  const paths = [...read(page).matchAll(/`((?:examples|test|bench)\/[\w./-]*)`/g)];
  const missing = paths.filter(([, path]) => !existsSync(join(ROOT, path)));
  const { scripts } = JSON.parse(read("package.json"));
  const unknown = [...read(page).matchAll(/npm run ([\w:]+)/g)].filter(([, name]) => !(name in scripts));
  expect([...broken, ...missing, ...unknown].map(([text]) => text)).toEqual([]);
});

test("the index lists every page", () => {
  const pages = readdirSync(join(ROOT, "docs")).filter((file) => file.endsWith(".md") && file !== "README.md");
  expect(pages.filter((file) => !read("docs/README.md").includes(`](${file})`))).toEqual([]);
});

test("each matcher has a heading", () => {
  expect(headingsOf("docs/matchers.md")).toEqual(expect.arrayContaining(Object.keys(matchers)));
});

describe("the page on troubleshooting", () => {
  const page = "docs/troubleshooting.md";
  const source = sourceOf("src", "dotnet/OddHarness", "dotnet/OddHarness.AspNetCore");

  test("has a section for each doubt's code, and for no other", () => {
    const declared = /DoubtCode =([^;]*)/.exec(read("src/verdict/doubts/doubt.ts"))![1].match(/[\w-]+/g)!;
    const others = [...source.matchAll(/new Doubt\("([\w-]+)"/g)].map(([, code]) => code);
    expect(idsIn(page)).toEqual(expect.arrayContaining([...declared, ...others]));
    expect(idsIn(page).filter((code) => !source.includes(`"${code}"`) || !read(page).includes(`(#${code})`))).toEqual(
      [],
    );
  });

  test("has real messages as its headings", () => {
    const messages = source.toLowerCase();
    const parts = headingsOf(page, "###").flatMap((heading) => heading.toLowerCase().split("…"));
    expect(parts.filter((part) => !messages.includes(part.trim()))).toEqual([]);
  });
});

describe("the flags in the manual", () => {
  const namesIn = (text: string): string[] => text.match(/--(?!help)[a-z][\w-]+|ODD_\w+/g) ?? [];
  const helpOf = async (command: string) => namesIn((await odd([command, "--help"])).stdout);
  const sections = read("docs/cli.md").split(/^#{2,3} /m);
  const section = (title: string) => namesIn(sections.find((text) => text.startsWith(`${title}\n`))!);
  const CHECK = "The flags of a check";
  /** The other sections that a command's own section sends the reader to. */
  const SEE_ALSO = { check: [CHECK], baseline: [CHECK], diff: [CHECK], run: [CHECK, "odd diff"] };
  const commands = headingsOf("docs/cli.md").flatMap((title) => /^odd (\w+)$/.exec(title)?.[1] ?? []);

  test("every command has a section", async () => {
    const listed = [...(await odd(["--help"])).stdout.split("Commands:")[1].matchAll(/^ {2}(?!help)(\w+)/gm)];
    expect([...commands, "serve"].sort()).toEqual(listed.map(([, name]) => name).sort());
  });

  test("odd serve", async () => {
    expect(namesIn(read("docs/configuration.md"))).toEqual(expect.arrayContaining(await helpOf("serve")));
  });

  test.each(commands)("odd %s", async (command) => {
    const real = await helpOf(command);
    const own = section(`odd ${command}`);
    const shared = ["Choosing a harness", ...(SEE_ALSO[command] ?? [])].flatMap(section);
    const variables = namesIn(read("docs/configuration.md")).filter((name) => name.startsWith("ODD_"));
    expect(real.filter((name) => ![...own, ...shared, ...variables].includes(name))).toEqual([]);
    // A section may name another command's flag, as in `odd run --baseline`.
    const text = sections
      .find((each) => each.startsWith(`odd ${command}\n`))!
      .replace(/`odd \w+ --[^`]*`|```.*?```/gs, "");
    expect(namesIn(text).filter((name) => name.startsWith("--") && !real.includes(name))).toEqual([]);
  });
});
