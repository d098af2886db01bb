import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { bundleServer } from "./bundle.mjs";
import { standardNames } from "./standard-names.mjs";

// In a clone, `npx odd` runs the prepare script. A rebuild would pull the files from under a running server.
// That script must call this file itself: going through `npm run build` would overwrite both variables.
const { npm_command: command, npm_lifecycle_event: event } = process.env;
if (command === "exec" && event === "prepare" && existsSync("dist/page/odd.js")) process.exit();

rmSync("dist", { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (spawnSync(process.execPath, [tsc], { stdio: "inherit" }).status !== 0) process.exit(1);
chmodSync("dist/src/cli/main.js", 0o755);
writeFileSync(
  "dist/standard-names.js",
  `// From @opentelemetry/semantic-conventions. Copyright The OpenTelemetry Authors, under Apache-2.0.\nmodule.exports = ${JSON.stringify(standardNames())};\n`,
);

const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const { describe } = await import("./openapi/index.mjs");
writeFileSync("dist/openapi.json", JSON.stringify(describe(manifest)));

// Only the typings that the package's entry points lead to are kept.
const entryPoints = Object.values(manifest.exports);
const typings = new Set(entryPoints.flatMap(({ types }) => (types ? resolve(types) : [])));
for (const file of typings) {
  for (const [, path] of readFileSync(file, "utf8").matchAll(/from "(\.[^"]*?)(?:\.js)?"/g))
    typings.add(join(dirname(file), `${path}.d.ts`));
}
for (const file of readdirSync("dist", { recursive: true })) {
  if (file.endsWith(".d.ts") && !typings.has(resolve("dist", file))) rmSync(join("dist", file));
}

buildSync({
  entryPoints: [
    { in: "src/ui/main.tsx", out: "odd" },
    { in: "src/ui/styles/index.css", out: "odd" },
  ],
  outdir: "dist/page",
  bundle: true,
  minify: true,
  format: "esm",
  alias: { "node:buffer": "./src/ui/node-buffer.ts" },
  inject: ["src/ui/node-buffer.ts"],
  banner: {
    js: "/*! Includes Preact, uPlot, RE2JS, buffer, base64-js and fastest-levenshtein (MIT), ieee754 (BSD-3-Clause), and Protobuf-ES (Apache-2.0 and BSD-3-Clause). */",
  },
});
for (const file of ["index.html", "odd.svg"]) copyFileSync(`src/ui/${file}`, `dist/page/${file}`);

bundleServer(manifest);
