import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { type Members, readMembers } from "../../codec/json/members";
import type { BaselineVerdict } from "../../common/api/baseline";
import type { Report } from "../../common/api/findings";
import type { Verdict } from "../../common/api/verdicts";
import { invalid, Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import type * as Surveys from "../../survey";
import type { MayHaveExpired, Survey } from "../../survey/survey";
import { WAIT_MEMBERS } from "../../verdict/question";
import { prefers } from "../http/accept";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import { JSON_TYPE, send, TEXT_TYPE } from "../http/send";
import { streamErrorJson } from "../http/send-refusal";
import { toRefusal } from "../http/to-refusal";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";
import { sendVerdict } from "./verdict-routes";

const RULE_MEMBERS = {
  allow: "strings",
  allowScope: "strings",
  failOn: "string",
  all: "boolean",
  registry: "json",
} as const;
export const CHECK_MEMBERS = { ...RULE_MEMBERS, allowEmpty: "boolean", ...WAIT_MEMBERS } as const;
export const BASELINE_MEMBERS = { check: "boolean", ...RULE_MEMBERS, ...WAIT_MEMBERS } as const;
export const CHECK_SETTINGS = {
  valued: ["allow", "allow_scope", "fail_on", "wait_ms", "watch_ms"],
  flags: ["all", "allow_empty"],
};
export const BASELINE_SETTINGS = { valued: CHECK_SETTINGS.valued, flags: ["check", "all"] };
const BODY_LIMIT = { maxBytes: 16 * 1024 * 1024, advice: "That is the limit for a check with its registries." };

type Asked = Members<typeof CHECK_MEMBERS & typeof BASELINE_MEMBERS>;

/** A check, or a baseline. */
interface SurveyKind<V extends Verdict> {
  noun: string;
  members: typeof CHECK_MEMBERS | typeof BASELINE_MEMBERS;
  settings: typeof CHECK_SETTINGS;
  create(asked: Asked, mayHaveExpired: MayHaveExpired): Survey<V>;
}

const CHECK: SurveyKind<Report> = {
  noun: "check",
  members: CHECK_MEMBERS,
  settings: CHECK_SETTINGS,
  create: (asked, mayHaveExpired) => surveys().createCheck(checkRequestOf(asked), mayHaveExpired),
};
const BASELINE: SurveyKind<BaselineVerdict> = {
  noun: "baseline",
  members: BASELINE_MEMBERS,
  settings: BASELINE_SETTINGS,
  create(asked, mayHaveExpired) {
    const stray = Object.keys(RULE_MEMBERS).find((name) => asked[name as keyof Asked] !== undefined);
    if (stray !== undefined && !asked.check) throw invalid(stray, "goes with check");
    return surveys().createBaseline(asked.check ? checkRequestOf(asked) : undefined, mayHaveExpired);
  },
};

export function surveyRoutes(app: FastifyInstance, services: Services): void {
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/findings",
    handler: async ({ raw: request }, reply) => {
      const report = await ofCache(services, CHECK, request, reply);
      if (!prefers(request, "text/plain")) return report;
      return send(reply.hijack().raw, 200, TEXT_TYPE, `${report.message}\n`);
    },
  });
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/baseline",
    handler: async ({ raw: request }, reply) => {
      const verdict = await ofCache(services, BASELINE, request, reply);
      if (prefers(request, JSON_TYPE)) sendVerdict(reply, verdict);
      else send(reply.hijack().raw, verdict.holds ? 200 : 422, TEXT_TYPE, verdict.baseline || `${verdict.message}\n`);
    },
  });
  followingRoutes(app, services, "/control/v1/checks", CHECK);
  followingRoutes(app, services, "/control/v1/baselines", BASELINE);
}

async function ofCache<V extends Verdict>(
  services: Services,
  kind: SurveyKind<V>,
  request: IncomingMessage,
  reply: FastifyReply,
): Promise<V> {
  const asked = await readRequest(request, kind);
  const caller = callerOf(services, request, reply.raw);
  const survey = kind.create(
    asked,
    (traceId) => caller.capture === undefined && services.store.expired.mayHold("spans", traceId),
  );
  return surveys().surveyCache(services, caller, survey, asked);
}

/** A POST begins a survey of all that arrives, and a DELETE ends it. The POST's reply stays open, so that it ends with its caller. */
function followingRoutes<V extends Verdict>(
  app: FastifyInstance,
  services: Services,
  path: string,
  kind: SurveyKind<V>,
): void {
  /** By id, how to end each. */
  const running = new Map<string, () => Promise<V>>();
  app.post(path, async ({ raw: request }, reply) => {
    const asked = await readRequest(request, kind);
    const caller = callerOf(services, request, reply.raw);
    const survey = kind.create(asked, () => false);
    let end = (): void => {};
    const until = new Promise<void>((resolve) => (end = resolve));
    const verdict = surveys().surveyArrivals(services.store, caller, survey, { until, allowEmpty: asked.allowEmpty });
    const id = randomUUID();
    running.set(id, () => {
      end();
      return verdict;
    });
    reply
      .hijack()
      .raw.writeHead(200, { "content-type": "application/x-ndjson" })
      .write(`${JSON.stringify({ id })}\n`);
    const lastLine = await verdict.then(
      () => "",
      (error: unknown) => `${streamErrorJson(toRefusal(error, services.log))}\n`,
    );
    reply.raw.end(lastLine);
    running.delete(id);
  });
  app.delete(`${path}/:id`, ({ params: { id } }: FastifyRequest<{ Params: { id: string } }>) => {
    const end = running.get(id);
    if (end === undefined)
      throw new Refusal("no-such-thing", `There is no ${kind.noun} ${quote(id, 40)}. It has ended.`);
    return end();
  });
}

async function readRequest(request: IncomingMessage, { noun, members, settings }: SurveyKind<Verdict>): Promise<Asked> {
  const { search } = addressOf(request);
  if (request.method === "POST") {
    new QueryString(search, []).refuseTerms("A POST has its options in its body.");
    return readMembers(await readJsonRequest(request, BODY_LIMIT), members);
  }
  const given = new QueryString(search, settings.valued, settings.flags);
  given.refuseTerms(`A ${noun} takes ${[...settings.valued, ...settings.flags].join(", ")}.`);
  const listOf = (name: string): string[] | undefined => (given.all(name).length > 0 ? given.all(name) : undefined);
  return {
    check: given.flag("check"),
    allow: listOf("allow"),
    allowScope: listOf("allow_scope"),
    failOn: given.text("fail_on"),
    all: given.flag("all"),
    allowEmpty: given.flag("allow_empty"),
    ...given.waits(),
  };
}

function checkRequestOf({ allow, allowScope, failOn, all, registry }: Asked): Surveys.CheckRequest {
  return { allow, allowScope, failOn, all, registry: registry && surveys().readDefinitions(registry) };
}

function surveys(): typeof Surveys {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it costs nothing until it is asked for
  return require("../../survey") as typeof Surveys;
}
