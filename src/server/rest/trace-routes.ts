import type { FastifyInstance, FastifyRequest } from "fastify";
import { readMembers } from "../../codec/json/members";
import { readId } from "../../common/api/ids";
import { MAX_TIMER_MS } from "../../common/api/options";
import { SIGNALS } from "../../intake/otlp/signals";
import { readTermsAndFilters } from "../../verdict/expectation";
import { judgeOutline } from "../../verdict/pattern/judge-outline";
import { judgeTrace, type TraceRequest } from "../../verdict/trace/judge-trace";
import { prefers } from "../http/accept";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import { JSON_TYPE, send, TEXT_TYPE } from "../http/send";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";
import { sendVerdict } from "./verdict-routes";

type Request = FastifyRequest<{ Params: { id: string } }>;

export const TRACE_SETTINGS = ["wait_ms", "watch_ms", "likely_wait_ms", "quiet_ms", "parent_span_id"];
export const OUTLINE_MEMBERS = { attributes: "strings", omit: "json", mask: "boolean" } as const;

export function traceRoutes(app: FastifyInstance, services: Services): void {
  app.get("/query/v1/traces/:id", async ({ raw: request, params }: Request, reply) => {
    const wanted = readTraceRequest(params.id, new QueryString(addressOf(request).search, TRACE_SETTINGS));
    const verdict = await judgeTrace(services, wanted, callerOf(services, request, reply.raw));
    sendVerdict(reply, { ...verdict, hits: undefined });
  });
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/traces/:id/outline",
    handler: async ({ raw: request, params }: Request, reply) => {
      const given = new QueryString(addressOf(request).search, [...TRACE_SETTINGS, "attributes", "omit"], ["mask"]);
      const body = request.method === "POST" ? readMembers(await readJsonRequest(request), OUTLINE_MEMBERS) : {};
      const wanted = {
        ...readTraceRequest(params.id, given),
        attributes: [...given.all("attributes").flatMap((list) => list.split(",")), ...(body.attributes ?? [])],
        omit: readTermsAndFilters(SIGNALS.spans, given.all("omit"), body.omit),
        mask: body.mask ?? given.flag("mask"),
      };
      const verdict = await judgeOutline(services, wanted, callerOf(services, request, reply.raw));
      if (prefers(request, JSON_TYPE)) sendVerdict(reply, verdict);
      else send(reply.hijack().raw, verdict.holds ? 200 : 422, TEXT_TYPE, `${verdict.outline || verdict.message}\n`);
    },
  });
}

function readTraceRequest(id: string, given: QueryString): TraceRequest {
  given.refuseTerms(
    "A trace takes wait_ms, watch_ms, quiet_ms and parent_span_id, and an outline also attributes, omit and mask.",
  );
  const parent = given.text("parent_span_id");
  return {
    traceId: readId("The trace id", id, 32),
    parentSpanId: parent === undefined ? undefined : readId("parent_span_id", parent, 16),
    ...given.waits(MAX_TIMER_MS),
    likelyWaitMs: given.count("likely_wait_ms", MAX_TIMER_MS),
    quietMs: given.count("quiet_ms", MAX_TIMER_MS),
  };
}
