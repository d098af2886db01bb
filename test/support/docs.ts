import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];

export const read = (page: string) => readFileSync(join(ROOT, page), "utf8");

/** A fenced block. docs/architecture.md says what the words after its language mean. */
export interface Block {
  page: string;
  language: string;
  tag: string;
  /** The path in a tag such as `from="examples/shop/setup.js"`. */
  file?: string;
  code: string;
  /** The block after it, if that is tagged `output`. */
  output?: string;
}

export function blocksIn(page: string): Block[] {
  const blocks = [...read(page).matchAll(/^```(\w+) ?(\w*)(?:="(.*?)")?\n(.*?)^```/gms)].map(
    ([, language, tag, file, code]) => ({ page, language, tag, file, code }),
  );
  return blocks.map((block, i) => (blocks[i + 1]?.tag === "output" ? { ...block, output: blocks[i + 1].code } : block));
}

export const blocksOf = (page: string, language: string) =>
  blocksIn(page).flatMap((block) => (block.language === language ? block.code : []));

/** Points an example at a test's own server. */
export const aimedAt = (url: string, code: string) => code.replace(/localhost:431[78]/g, new URL(url).host);

/** A text with fixed stand-ins for the ids, ports and times that differ from run to run. */
const steady = (text: string) =>
  text
    .replace(/\b[\da-f]{8}…/g, "5b8efff7…")
    .replace(/127\.0\.0\.1:\d+/g, "127.0.0.1:4318")
    .replace(/starts [\d.]+ ms/g, "starts 12 ms")
    .trimEnd();

/** Whether the manual's text stands for a real one. An ellipsis is any part of a line, or by itself any lines. */
function standsFor(shown: string, actual: string) {
  const lines = steady(shown)
    .split("\n")
    .map((line) =>
      line === "…" ? "(.*\n)*" : `${line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll("…", ".*")}\n`,
    );
  return new RegExp(`^${lines.join("")}$`).test(`${steady(actual)}\n`);
}

/** Checks what an example printed. With `UPDATE_DOCS=1`, an output that is out of date is rewritten. */
export function expectOutput({ page, code, output = "" }: Block, actual: string) {
  if (standsFor(output, actual)) return;
  if (!process.env.UPDATE_DOCS || output === "") return expect(steady(actual)).toBe(steady(output));
  const text = read(page);
  const start = text.indexOf(`output\n${output}\`\`\``, text.indexOf(code)) + "output\n".length;
  writeFileSync(join(ROOT, page), `${text.slice(0, start)}${steady(actual)}\n${text.slice(start + output.length)}`);
}

/** Checks that a page shows one of these failures, in the block that begins with these words. */
export function expectShown(page: string, beginning: string, failure: string) {
  const shown = blocksOf(page, "text").find((block) => block.startsWith(beginning))!;
  const message = failure.replace(/^Error: /, "").split("\n    at ")[0];
  if (!standsFor(shown, message)) expect(steady(message)).toBe(steady(shown));
}
