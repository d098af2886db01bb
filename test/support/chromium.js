const { existsSync } = require("node:fs");
const { delimiter, join } = require("node:path");

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** Playwright's options for the Chromium on PATH, kept from calling home. */
function chromiumOptions() {
  const candidates = process.env.PATH.split(delimiter).flatMap((directory) =>
    NAMES.map((name) => join(directory, name)),
  );
  const executablePath = candidates.find(existsSync);
  if (executablePath === undefined) throw new Error(`None of ${NAMES.join(", ")} is on PATH.`);
  return {
    executablePath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  };
}

module.exports = { chromiumOptions };
