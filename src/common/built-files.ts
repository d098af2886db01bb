import { join } from "node:path";

/** The build defines this in the server's bundle, which is what the NuGet package runs. */
declare const IS_BUNDLE: true | undefined;

/**
 * The files that are opened by their path at run time. Each key is the file's name in the bundle, where they all stand
 * side by side, and each value is its path from `dist/`.
 */
export const BUILT_FILES = {
  "package.json": "../package.json",
  "openapi.json": "openapi.json",
  "standard-names.js": "standard-names.js",
  page: "page",
  "server-thread.js": "src/server/worker.js",
  "reader-thread.js": "src/server/ingest/reader-thread.js",
  "decoder-thread.js": "src/codec/compression/decoder-thread.js",
  "probe.js": "src/probe/index.js",
  "watchdog.js": "src/client/launch/watchdog.js",
} as const;

export function pathOfBuilt(name: keyof typeof BUILT_FILES): string {
  return typeof IS_BUNDLE === "undefined" ? join(__dirname, "..", "..", BUILT_FILES[name]) : join(__dirname, name);
}
