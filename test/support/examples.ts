import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run } from "./process";

export type Edit = [file: string, from: string | RegExp, to: string];

/** Runs `work` in a copy of an example that has these edits. */
export async function withEdited<T>(example: string, edits: Edit[], work: (folder: string) => Promise<T>) {
  // Inside the project, so that its packages resolve.
  const copy = mkdtempSync(join(ROOT, "examples", "broken-"));
  try {
    cpSync(join(ROOT, "examples", example), copy, { recursive: true, filter: (path) => !/[/\\](bin|obj)$/.test(path) });
    for (const [file, from, to] of edits) {
      const source = readFileSync(join(copy, file), "utf8");
      expect(source).toMatch(from);
      writeFileSync(join(copy, file), source.replace(from, to));
    }
    return await work(copy);
  } finally {
    rmSync(copy, { recursive: true });
  }
}

/** Runs Jest in an example's folder, and gives each test's failure by its title. A test that passed has an empty one. */
export async function failuresOf(cwd: string, args: string[] = []): Promise<Record<string, string>> {
  const command = [join(ROOT, "node_modules/jest/bin/jest.js"), "--json", ...args];
  const { testResults } = JSON.parse((await run(process.execPath, command, { cwd, env: { CI: "1" } })).stdout);
  const tests = testResults.flatMap(({ assertionResults }) => assertionResults);
  return Object.fromEntries(tests.map(({ title, failureMessages }) => [title, failureMessages.join()]));
}

/** `test`, or where the program is not installed, `test.skip` and a word of that. */
export function testWith(program: string) {
  if (spawnSync(program, ["--version"]).error === undefined) return test;
  process.stderr.write(`Skipped: ${program} is not installed.\n`);
  return test.skip;
}

export const COUNTED_TWICE: Edit = ["gateway.js", "orders.add(1, { tier });", "orders.add(2, { tier });"];

/** The shop as a system in another language would run: with no probe, and so with a warm-up. */
export const WITHOUT_PROBE: Edit[] = [
  ["setup.js", "env, ready }", "env, ready, probe: false }"],
  [
    "setup.js",
    "Object.assign(process.env",
    'await fetch(`${shop}/health`); for (const service of ["gateway", "inventory"]) await odd.spans.find({ service }, { timeoutMs: 30_000 }); $&',
  ],
];

/** A failure's message, without the ids, ports and counts of what was seen that differ from run to run. */
export const withoutChangingParts = (message: string) =>
  message
    .replace(/[\da-f]{8}…/g, "TRACE…")
    .replace(/127\.0\.0\.1:\d+/g, "127.0.0.1:PORT")
    .replace(/[\d.]+ ms/g, "N ms");
