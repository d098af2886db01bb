import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./process";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((file) => file.endsWith(".md"))
    .map((file) => `docs/${file}`),
];

export const read = (page: string) => readFileSync(join(ROOT, page), "utf8");

export function blocksOf(page: string, language: string) {
  return [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, code]) => code);
}

/** Points an example at a test's own server. */
export const aimedAt = (url: string, code: string) => code.replace(/localhost:431[78]/g, new URL(url).host);
