import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { cors } from "@connectrpc/connect";
import type { ServerOptions } from "../../common/api/options";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { addressOf } from "./address";

const LOOPBACK = /^(?:(?:[\w-]+\.)*localhost\.?|127(?:\.\d{1,3}){3}|\[?::1\]?)$/i;
const EXPOSED_HEADERS = [...cors.exposedHeaders, "Retry-After"].join(", ");

export function isLoopback(hostname: string): boolean {
  return LOOPBACK.test(hostname);
}

/** Decides who gets in. Telemetry holds secrets, and any page in a developer's browser can reach localhost. */
export class Gate {
  /**
   * Whether the server listens on loopback alone. Until its addresses are known, this assumes so, which is the stricter
   * case.
   */
  isBoundToLoopback = true;
  private readonly tokenDigest: Buffer | undefined;

  constructor(
    private readonly options: Pick<ServerOptions, "corsOrigins" | "token">,
    /** Routes that tell nothing of the telemetry, and so need no token. */
    private readonly isPublic: (route: string) => boolean,
  ) {
    this.tokenDigest = options.token === undefined ? undefined : digest(options.token);
  }

  /** Throws a Refusal, or returns whether the request still needs an answer: a preflight is answered here. */
  admit(request: IncomingMessage, response: ServerResponse): boolean {
    const { origin } = request.headers;
    if (origin !== undefined) {
      this.allowOrigin(origin, request, response);
      if (request.method === "OPTIONS") return answerPreflight(request, response);
    }
    const { route, intake } = addressOf(request);
    if (intake === undefined && this.isPublic(route)) return true;
    if (intake === undefined && this.isBoundToLoopback) checkHost(hostOf(request));
    if (this.tokenDigest !== undefined) checkToken(request.headers.authorization, this.tokenDigest);
    return true;
  }

  /** The headers go on the raw response: Fastify's own would not reach a stream or a Connect handler. */
  private allowOrigin(origin: string, request: IncomingMessage, response: ServerResponse): void {
    const { corsOrigins } = this.options;
    const url = URL.canParse(origin) ? new URL(origin) : undefined;
    const isNear = url !== undefined && (isLoopback(url.hostname) || url.host === hostOf(request).toLowerCase());
    response.setHeader("vary", "Origin");
    if (!isNear && !corsOrigins.includes(origin) && !corsOrigins.includes("*")) {
      throw new Refusal("forbidden", `The origin ${quote(origin)} is not allowed. List it with --cors-origin.`);
    }
    response.setHeader("access-control-allow-origin", origin);
    response.setHeader("access-control-allow-credentials", "true");
    response.setHeader("access-control-expose-headers", EXPOSED_HEADERS);
  }
}

function answerPreflight(request: IncomingMessage, response: ServerResponse): false {
  response.writeHead(204, {
    "access-control-allow-methods": "GET, POST, DELETE",
    "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "",
    "access-control-allow-private-network": "true",
    "access-control-max-age": "7200",
  });
  response.end();
  return false;
}

function hostOf({ headers }: IncomingMessage): string {
  return String(headers[":authority"] ?? headers.host ?? "localhost");
}

/** A page can point its own domain at 127.0.0.1 and then be "the same origin", but its Host gives it away. */
function checkHost(host: string): void {
  const hostname = host.replace(/:\d*$/, "");
  if (isLoopback(hostname) || hostname.toLowerCase() === "host.docker.internal") return;
  throw new Refusal(
    "forbidden",
    `The Host ${quote(host)} is not a loopback name. Use localhost, or start with --host.`,
  );
}

function checkToken(authorization: string | undefined, expected: Buffer): void {
  const token = /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];
  if (token !== undefined && timingSafeEqual(digest(token), expected)) return;
  const problem = token === undefined ? "This harness needs a token" : "The token is wrong";
  throw new Refusal("unauthenticated", `${problem}. Send the one given to --token, as "Authorization: Bearer TOKEN".`);
}

function digest(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
