// Compares this checkout with another that has been built, row by row: node bench/beside.mjs FOLDER MEASURE...
// The two take turns, one round at a time. A ratio above 1 means that this one is better.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { interleaved } from "./rounds.mjs";

const [other, ...measures] = process.argv.slice(2);
if (measures.length === 0) throw new Error("Give the folder of the other checkout, and the measures that both have.");
const isMoreBetter = new Map();

/** The results of one round in a checkout, each under `side` and its row's title. */
function roundIn(cwd, side, measure) {
  const env = { ...process.env, BENCH_ROUNDS: "1" };
  const table = execFileSync(process.execPath, ["bench/index.mjs", measure], { cwd, env, encoding: "utf8" });
  const rows = [...table.matchAll(/^\| (.+) \| (\S+) \| ([≥≤]) /gm)];
  for (const [, title, , bound] of rows) isMoreBetter.set(title, bound === "≥");
  return Object.fromEntries(rows.map(([, title, value]) => [side + title, Number(value)]));
}

console.log("| measure | here | there | ratio |\n|---|---|---|---|");
for (const measure of measures) {
  isMoreBetter.clear();
  const results = await interleaved({
    here: () => roundIn(fileURLToPath(new URL("..", import.meta.url)), "here", measure),
    there: () => roundIn(other, "there", measure),
  });
  for (const [title, isMore] of isMoreBetter) {
    const [here, there] = [results[`here${title}`], results[`there${title}`]];
    const ratio = isMore ? here / there : there / here;
    console.log(`| ${title} | ${here ?? ""} | ${there ?? ""} | ${Number.isNaN(ratio) ? "" : ratio.toFixed(2)} |`);
  }
}
