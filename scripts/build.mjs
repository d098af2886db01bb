import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { buildSync } from "esbuild";

rmSync("dist", { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (spawnSync(process.execPath, [tsc], { stdio: "inherit" }).status !== 0) process.exit(1);
chmodSync("dist/src/cli/main.js", 0o755);

buildSync({
  entryPoints: [
    { in: "src/ui/main.tsx", out: "odd" },
    { in: "src/ui/styles/index.css", out: "odd" },
  ],
  outdir: "dist/page",
  bundle: true,
  minify: true,
  format: "esm",
  banner: { js: "/*! Includes Preact, uPlot, RE2JS and fastest-levenshtein, each under the MIT licence. */" },
});
for (const file of ["index.html", "odd.svg"]) copyFileSync(`src/ui/${file}`, `dist/page/${file}`);
