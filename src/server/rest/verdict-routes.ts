import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { readMembers } from "../../codec/json/members";
import { MAX_TIMER_MS } from "../../common/api/options";
import { DEFAULT_QUIET_MS, DEFAULT_WAIT_MS, type Verdict } from "../../common/api/verdicts";
import { invalid, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { judgeCount } from "../../verdict/count";
import { EXPECT_SHAPE, type ExpectMembers, readExpectation } from "../../verdict/expectation";
import { judgeTrace, type TraceRequest } from "../../verdict/whole-trace";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import { JSON_TYPE, send, TEXT_TYPE } from "../http/send";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { MAX_WAIT_MS, QueryString } from "./query-string";

type Request = FastifyRequest<{ Params: { signal: string; id: string } }>;

export function verdictRoutes(app: FastifyInstance, services: Services): void {
  const { store } = services;
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/:signal/expect",
    handler: async ({ raw: request, params }: Request, reply) => {
      const expectation = readExpectation(params.signal, await readExpectRequest(request));
      sendVerdict(reply, await judgeCount(store, expectation, callerOf(services, request, reply.raw)));
    },
  });
  app.get("/query/v1/traces/:id", async ({ raw: request, params }: Request, reply) => {
    const wanted = readTraceRequest(params.id, addressOf(request).search);
    sendVerdict(reply, await judgeTrace(store, wanted, callerOf(services, request, reply.raw)));
  });
}

/** 422 if it does not hold, so that `curl -f` is an assertion. */
export function sendVerdict(reply: FastifyReply, verdict: Verdict): void {
  const status = verdict.holds ? 200 : 422;
  const { accept = "" } = reply.request.headers;
  // Some clients, such as axios, list JSON first and text after it.
  if (/^\s*text\/plain/i.test(accept)) send(reply.hijack().raw, status, TEXT_TYPE, `${verdict.message}\n`);
  else send(reply.hijack().raw, status, JSON_TYPE, JSON.stringify(verdict));
}

async function readExpectRequest(request: IncomingMessage): Promise<ExpectMembers> {
  const { search } = addressOf(request);
  if (request.method === "POST") {
    new QueryString(search, []).refuseTerms("A POST has its terms and bounds in its body.");
    return readMembers(await readJsonRequest(request), EXPECT_SHAPE);
  }
  // A body that was ignored would turn the question into "is there any record at all?"
  if (Number(request.headers["content-length"]) > 0) throw new Refusal("invalid", "A GET has no body. Use POST.");
  const given = new QueryString(search, ["at_least", "at_most", "wait_ms", "leak"], ["allow_empty"]);
  return {
    terms: given.terms.length > 0 ? given.terms : undefined,
    leaks: given.all("leak").length > 0 ? given.all("leak") : undefined,
    atLeast: given.count("at_least"),
    atMost: given.count("at_most"),
    waitMs: given.count("wait_ms", MAX_WAIT_MS),
    allowEmpty: given.flag("allow_empty"),
  };
}

function readTraceRequest(id: string, search: string): TraceRequest {
  const given = new QueryString(search, ["wait_ms", "quiet_ms", "parent_span_id"]);
  given.refuseTerms("A trace takes wait_ms, quiet_ms and parent_span_id.");
  const parent = given.text("parent_span_id");
  return {
    traceId: readId("The trace id", id, 32),
    parentSpanId: parent === undefined ? undefined : readId("parent_span_id", parent, 16),
    waitMs: given.count("wait_ms", MAX_TIMER_MS) ?? DEFAULT_WAIT_MS,
    quietMs: Math.max(given.count("quiet_ms", MAX_TIMER_MS) ?? DEFAULT_QUIET_MS, 1),
  };
}

function readId(name: string, text: string, digits: number): string {
  if (text.length === digits && /^[\da-f]+$/i.test(text)) return text.toLowerCase();
  throw invalid(name, `must be ${digits} hex digits, not ${quote(text)}`);
}
