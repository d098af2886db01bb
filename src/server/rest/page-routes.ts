import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { FastifyInstance } from "fastify";

/** Where the build leaves the page, as seen from this file's place in `dist/`. */
const PAGE_DIRECTORY = join(__dirname, "..", "..", "..", "page");

export const PAGE_FILES = new Map([
  ["/", { file: "index.html", type: "text/html; charset=utf-8" }],
  ["/odd.js", { file: "odd.js", type: "text/javascript; charset=utf-8" }],
  ["/odd.css", { file: "odd.css", type: "text/css; charset=utf-8" }],
  ["/odd.svg", { file: "odd.svg", type: "image/svg+xml" }],
]);

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

export function pageRoutes(app: FastifyInstance): void {
  for (const [url, { file, type }] of PAGE_FILES) {
    app.route({
      method: ["GET", "HEAD"],
      url,
      handler: async (_, reply) =>
        reply
          .headers(HEADERS)
          .type(type)
          .send(await readFile(join(PAGE_DIRECTORY, file))),
    });
  }
}
