import { readFile } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { join } from "node:path";
import { unescape } from "node:querystring";
import type { FastifyInstance } from "fastify";
import { beginsLikeRoute } from "../../common/api/namespace";
import { pathOfBuilt } from "../../common/built-files";
import { accepts } from "../http/accept";
import { addressOf } from "../http/address";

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
          .send(await readFile(join(pathOfBuilt("page"), file))),
    });
  }
}

/** A namespace's own URL, opened in a browser, leads to the page in that namespace. */
export function pageFor(request: IncomingMessage): string | undefined {
  const { route, intake } = addressOf(request);
  if (request.method !== "GET" || intake !== undefined || !accepts(request, "text/html")) return undefined;
  const namespace = unescape(route.slice(1));
  return beginsLikeRoute(namespace) ? undefined : `/?${new URLSearchParams({ namespace }).toString()}`;
}
