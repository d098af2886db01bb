// The command and the server with their dependencies, in one folder that needs only Node. The NuGet package runs it.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buildSync } from "esbuild";

const FOLDER = "dist/bundle";

export function bundleServer({ version, license }) {
  const { BUILT_FILES } = createRequire(import.meta.url)("../dist/src/common/built-files");
  const files = Object.entries({ "odd.js": "src/cli/main.js", ...BUILT_FILES });
  const programs = files.filter(([, path]) => path.startsWith("src/"));
  const { metafile } = buildSync({
    entryPoints: programs.map(([file, path]) => ({ in: join("dist", path), out: file.replace(/\.js$/, "") })),
    outdir: FOLDER,
    bundle: true,
    platform: "node",
    target: "node20",
    minifyWhitespace: true,
    legalComments: "none",
    define: { IS_BUNDLE: "true" },
    // Only the matchers would load it, and the command has none.
    external: ["@jest/globals"],
    metafile: true,
  });
  for (const [file, path] of files.filter((entry) => !programs.includes(entry)))
    cpSync(join("dist", path), join(FOLDER, file), { recursive: true });
  // Its type keeps Node from reading the bundle as ES modules on account of a package.json in some folder above.
  writeFileSync(join(FOLDER, "package.json"), JSON.stringify({ version, license, type: "commonjs" }));
  writeFileSync(join(FOLDER, "THIRD-PARTY-NOTICES.txt"), noticesFor(Object.keys(metafile.inputs)));
}

/** The licence of each package that one of these files is from. */
function noticesFor(paths) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const texts = readdirSync(folder)
      .filter((file) => /^(licen[cs]e|notice)(\.(md|txt))?$/i.test(file))
      .map((file) => readFileSync(join(folder, file), "utf8").trim());
    return [`${name} ${version} (${license})`, ...texts].join("\n\n");
  });
  return `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
