import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyReply } from "fastify";
import { ALL_KINDS } from "../../common/api/kinds";
import { isSignalName } from "../../common/api/signals";
import { Refusal } from "../../common/refusal";
import type { Kind } from "../../intake/kind";
import { kindNamed } from "../../intake/kinds";
import { filtersOf } from "../../intake/terms";
import { readQuery, type ReplyMode } from "../../query/request";
import { summarizeCache } from "../../survey/summary";
import { beginCompleteSearch, beginSearch } from "../../verdict/begin-search";
import { accepts } from "../http/accept";
import { addressOf } from "../http/address";
import { callerOf, refuseCaptureInReset } from "../http/caller";
import { logIfLong } from "../long-wait";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { KIND_PATHS, kindIn, type KindRequest as Request } from "./kind-paths";
import { type Parameters, readParameters } from "./parameters";
import { EVENTS, NDJSON, sendStream, sendUnary } from "./query-replies";
import { QueryString } from "./query-string";

export function queryRoutes(app: FastifyInstance, services: Services): void {
  const { store, log } = services;
  const { defaultDurationMs } = services.options;
  const answer =
    (replyMode: ReplyMode) =>
    async ({ raw: request, params }: Request, reply: FastifyReply): Promise<void> => {
      const kind = kindNamed(kindIn(params), "not-found");
      const parameters = readParameters(addressOf(request).search);
      if (!isSignalName(kind.name) && (parameters.format === "otlp" || parameters.raw))
        throw new Refusal(
          "invalid",
          "An Application Insights item has no OTLP form. Use format=proto3 or format=plain.",
        );
      const body =
        request.method === "GET" ? fromTerms(kind, parameters, replyMode) : await fromBody(request, parameters);
      const query = readQuery(kind, { format: "json", body }, { replyMode, defaultDurationMs });
      if (parameters.after !== undefined && query.take !== Infinity)
        throw new Refusal("invalid", "after needs take=all.");
      if (parameters.complete && replyMode !== "unary")
        throw new Refusal("invalid", "complete is not for a stream, which could not say what it may lack.");
      const caller = callerOf(services, request, reply.raw);
      const { search, ...doubts } = parameters.complete
        ? await beginCompleteSearch(store, query, caller, parameters)
        : { search: await beginSearch(store, query, caller, parameters) };
      logIfLong(search, log);
      const syntax = accepts(request, EVENTS.contentType) ? EVENTS : NDJSON;
      if (replyMode === "unary") await sendUnary(reply.raw, search, parameters, doubts);
      else await sendStream(reply.raw, search, { syntax, format: parameters.format, log });
      reply.hijack();
    };
  const reset = ({ raw: request, params }: Request, reply: FastifyReply): FastifyReply => {
    const { namespace, search } = addressOf(request);
    const names = params.signal === "all" ? ALL_KINDS : [kindNamed(kindIn(params), "not-found").name];
    refuseCaptureInReset(request);
    if (search !== "") throw new Refusal("invalid", "A reset takes no terms: it empties the whole signal.");
    for (const name of names) store.reset(name, namespace);
    if (params.signal === "all") store.ledger.reset(namespace, "unknown");
    return reply.code(204).send();
  };
  app.get("/query/v1/summary", ({ raw: request }, reply) => {
    new QueryString(addressOf(request).search, []).refuseTerms("A summary takes no terms.");
    return summarizeCache(store, callerOf(services, request, reply.raw));
  });
  for (const url of KIND_PATHS) {
    app.route({ method: ["GET", "POST"], url, handler: answer("unary") });
    app.route({ method: ["GET", "POST"], url: `${url}/stream`, handler: answer("rest-stream") });
    app.delete(url, reset);
  }
}

function fromTerms(kind: Kind, { terms, take, duration }: Parameters, replyMode: ReplyMode): Buffer {
  const defaults = replyMode === "unary" ? { duration: { milliseconds: 0 } } : { take: { takeAll: {} } };
  const filters = filtersOf(kind, terms);
  return Buffer.from(JSON.stringify({ filters, take: take ?? defaults.take, duration: duration ?? defaults.duration }));
}

function fromBody(request: IncomingMessage, { terms, take, duration }: Parameters): Promise<Buffer> {
  if (terms.length === 0 && take === undefined && duration === undefined) return readJsonRequest(request);
  throw new Refusal(
    "invalid",
    "A POST has its filters, take and duration in its body. Use GET for terms, take and wait_ms.",
  );
}
