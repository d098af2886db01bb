import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyReply } from "fastify";
import { type Members, type MemberTypes, readMembers } from "../../codec/json/members";
import { EXPECT_FIELD_LIST, EXPECT_MEMBERS } from "../../common/api/expect-fields";
import type { Verdict } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import { SIGNALS } from "../../intake/otlp/signals";
import { type ExpectMembers, readTermsAndFilters } from "../../verdict/expectation";
import { judge } from "../../verdict/judge";
import { currentValues, SERIES_MEMBERS } from "../../verdict/series/current-values";
import { prefers } from "../http/accept";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import { JSON_TYPE, send, TEXT_TYPE } from "../http/send";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { KIND_PATHS, kindIn, type KindRequest } from "./kind-paths";
import { MAX_COUNT, MAX_WAIT_MS, QueryString } from "./query-string";

export const SERIES_SETTINGS = ["wait_ms", "watch_ms"];

export function verdictRoutes(app: FastifyInstance, services: Services): void {
  // The last keeps `/traces/:id` from taking "expect" for an id.
  for (const url of [...KIND_PATHS.map((path) => `${path}/expect`), "/query/v1/traces/expect"]) {
    app.route({
      method: ["GET", "POST"],
      url,
      handler: async ({ raw: request, params }: KindRequest, reply) => {
        const members = await readRequest(request, EXPECT_MEMBERS, expectFromQueryString);
        sendVerdict(reply, await judge(services, kindIn(params), members, callerOf(services, request, reply.raw)));
      },
    });
  }
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/metrics/series",
    handler: async ({ raw: request }, reply) => {
      const { terms, filters, ...waits } = await readRequest(request, SERIES_MEMBERS, (search) => {
        const given = new QueryString(search, SERIES_SETTINGS);
        return { terms: given.terms, ...given.waits() };
      });
      const conditions = readTermsAndFilters(SIGNALS.metrics, terms, filters);
      return currentValues(services, { conditions, ...waits }, callerOf(services, request, reply.raw));
    },
  });
}

/** Answers with a verdict. The status is 422 if it does not hold, so that `curl -f` is an assertion. */
export function sendVerdict<V extends Verdict>(reply: FastifyReply, verdict: V): void {
  const status = verdict.holds ? 200 : 422;
  if (prefers(reply.request.raw, "text/plain")) send(reply.hijack().raw, status, TEXT_TYPE, `${verdict.message}\n`);
  else send(reply.hijack().raw, status, JSON_TYPE, JSON.stringify(verdict));
}

/** A POST says everything in its body, and a GET in its query string. A half that was ignored would widen the question. */
async function readRequest<S extends MemberTypes>(
  request: IncomingMessage,
  memberTypes: S,
  fromQueryString: (search: string) => Members<S>,
): Promise<Members<S>> {
  const { search } = addressOf(request);
  if (request.method === "POST") {
    new QueryString(search, []).refuseTerms("A POST has its terms and settings in its body.");
    const body = await readJsonRequest(request);
    // As when curl is given a file that is empty. It would ask for any record at all, and hold.
    if (body.toString().trim() === "")
      throw new Refusal("invalid", "The body is empty. To ask with no terms, send {}.");
    return readMembers(body, memberTypes);
  }
  if (Number(request.headers["content-length"]) > 0) throw new Refusal("invalid", "A GET has no body. Use POST.");
  return fromQueryString(search);
}

function expectFromQueryString(search: string): ExpectMembers {
  const settings = EXPECT_FIELD_LIST.flatMap(([name, { setting, type }]) => (setting ? { name, setting, type } : []));
  const given = new QueryString(
    search,
    settings.filter(({ type }) => type !== "boolean").map(({ setting }) => setting),
    settings.filter(({ type }) => type === "boolean").map(({ setting }) => setting),
  );
  const unlessEmpty = (list: string[]): string[] | undefined => (list.length > 0 ? list : undefined);
  const read = ({ setting, type }: (typeof settings)[number]): unknown => {
    if (type === "boolean") return given.flag(setting);
    if (type === "count") return given.count(setting, setting.endsWith("_ms") ? MAX_WAIT_MS : MAX_COUNT);
    return type === "string" ? given.text(setting) : unlessEmpty(given.all(setting));
  };
  return { terms: unlessEmpty(given.terms), ...Object.fromEntries(settings.map((one) => [one.name, read(one)])) };
}
