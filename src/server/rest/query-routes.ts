import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { ALL_SIGNALS, isSignalName } from "../../common/api/signals";
import { type Signal, SIGNALS } from "../../intake/otlp/signals";
import { readQuery } from "../../query/request";
import { beginSearch } from "../../verdict/settling/collections";
import { Refusal } from "../../common/refusal";
import { compileTerms } from "../../common/terms/compile";
import { suggest } from "../../common/text/nearest";
import { quote } from "../../common/text/quote";
import { addressOf } from "../http/address";
import { callerOf, refuseCaptureInReset } from "../http/caller";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { type Parameters, readParameters } from "./parameters";
import { EVENTS, NDJSON, sendStream, sendUnary } from "./query-replies";

type Request = FastifyRequest<{ Params: { signal: string } }>;
type Delivery = "unary" | "stream";

export function queryRoutes(app: FastifyInstance, services: Services): void {
  const { store, log } = services;
  const answer =
    (delivery: Delivery) =>
    async ({ raw: request, params }: Request, reply: FastifyReply): Promise<void> => {
      const signal = signalNamed(params.signal);
      const parameters = readParameters(addressOf(request).search);
      const body =
        request.method === "GET" ? fromTerms(signal, parameters, delivery) : await fromBody(request, parameters);
      const query = readQuery(signal, { format: "json", body }, delivery);
      if (parameters.after !== undefined && query.take !== Infinity)
        throw new Refusal("invalid", "after needs take=all.");
      const search = await beginSearch(store, query, callerOf(services, request, reply.raw), parameters);
      const syntax = request.headers.accept?.includes(EVENTS.contentType) ? EVENTS : NDJSON;
      if (delivery === "unary") await sendUnary(reply.raw, search, parameters);
      else await sendStream(reply.raw, search, { syntax, format: parameters.format, log });
      reply.hijack();
    };
  app.route({ method: ["GET", "POST"], url: "/query/v1/:signal", handler: answer("unary") });
  app.route({ method: ["GET", "POST"], url: "/query/v1/:signal/stream", handler: answer("stream") });

  app.delete("/query/v1/:signal", ({ raw: request, params }: Request, reply) => {
    const { namespace, search } = addressOf(request);
    const names = params.signal === "all" ? ALL_SIGNALS : [signalNamed(params.signal).name];
    refuseCaptureInReset(request);
    if (search !== "") throw new Refusal("invalid", "A reset takes no terms: it empties the whole signal.");
    for (const name of names) store.reset(name, namespace);
    if (params.signal === "all") store.ledger.reset(namespace, "unknown");
    return reply.code(204).send();
  });
}

function signalNamed(name: string): Signal {
  if (isSignalName(name)) return SIGNALS[name];
  throw new Refusal(
    "not-found",
    `There is no signal ${quote(name)}; ${suggest(name === "traces" ? "span" : name, ALL_SIGNALS)}`,
  );
}

function fromTerms(signal: Signal, { terms, take, duration }: Parameters, delivery: Delivery): Buffer {
  const defaults = delivery === "unary" ? { duration: { milliseconds: 0 } } : { take: { takeAll: {} } };
  const filters = compileTerms(signal.name, terms);
  return Buffer.from(JSON.stringify({ filters, take: take ?? defaults.take, duration: duration ?? defaults.duration }));
}

function fromBody(request: IncomingMessage, { terms, take, duration }: Parameters): Promise<Buffer> {
  if (terms.length === 0 && take === undefined && duration === undefined) return readJsonRequest(request);
  throw new Refusal(
    "invalid",
    "A POST has its filters, take and duration in its body. Use GET for terms, take and wait_ms.",
  );
}
