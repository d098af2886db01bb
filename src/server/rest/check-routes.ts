import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { readMembers } from "../../codec/json/members";
import type { Report } from "../../common/api/findings";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import type * as CheckModule from "../../survey/conventions/check";
import { WAIT_SHAPE } from "../../verdict/question";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import { send, TEXT_TYPE } from "../http/send";
import { streamErrorJson } from "../http/send-refusal";
import { toRefusal } from "../http/to-refusal";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";

export const CHECK_SHAPE = {
  allow: "strings",
  failOn: "string",
  all: "boolean",
  allowEmpty: "boolean",
  registry: "json",
  ...WAIT_SHAPE,
} as const;
export const CHECK_SETTINGS = { valued: ["allow", "fail_on", "wait_ms", "watch_ms"], flags: ["all", "allow_empty"] };
const CHECK_LIMIT = { maxBytes: 16 * 1024 * 1024, advice: "That is the limit for a check with its registries." };

export function checkRoutes(app: FastifyInstance, services: Services): void {
  /** By id, how to end each check that is following arrivals. */
  const running = new Map<string, () => Promise<Report>>();
  const begin = async (request: IncomingMessage, response: ServerResponse): Promise<CheckModule.Check> => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it costs nothing until it is asked for
    const { Check } = require("../../survey/conventions/check") as typeof CheckModule;
    return new Check(services, await readCheckRequest(request), callerOf(services, request, response));
  };
  app.route({
    method: ["GET", "POST"],
    url: "/query/v1/findings",
    handler: async ({ raw: request }, reply) => {
      const report = await (await begin(request, reply.raw)).ofCache();
      if (!request.headers.accept?.startsWith("text/plain")) return report;
      return send(reply.hijack().raw, 200, TEXT_TYPE, `${report.message}\n`);
    },
  });
  // The reply stays open, so that a check ends with its caller.
  app.post("/control/v1/checks", async ({ raw: request }, reply) => {
    const [id, check] = [randomUUID(), await begin(request, reply.raw)];
    let end = (): void => {};
    const report = check.ofArrivals(new Promise<void>((resolve) => (end = resolve)));
    running.set(id, () => {
      end();
      return report;
    });
    reply
      .hijack()
      .raw.writeHead(200, { "content-type": "application/x-ndjson" })
      .write(`${JSON.stringify({ id })}\n`);
    reply.raw.end(
      await report.then(
        () => "",
        (error: unknown) => `${streamErrorJson(toRefusal(error, services.log))}\n`,
      ),
    );
    running.delete(id);
  });
  app.delete("/control/v1/checks/:id", ({ params: { id } }: FastifyRequest<{ Params: { id: string } }>) => {
    const end = running.get(id);
    if (end === undefined) throw new Refusal("no-such-thing", `There is no check ${quote(id, 40)}. It has ended.`);
    return end();
  });
}

async function readCheckRequest(request: IncomingMessage): Promise<CheckModule.CheckRequest> {
  const isPost = request.method === "POST";
  const given = new QueryString(
    addressOf(request).search,
    isPost ? [] : CHECK_SETTINGS.valued,
    isPost ? [] : CHECK_SETTINGS.flags,
  );
  given.refuseTerms(
    isPost
      ? "A POST has its options in its body."
      : "A check takes allow, fail_on, all, allow_empty, wait_ms and watch_ms.",
  );
  if (isPost) return readMembers(await readJsonRequest(request, CHECK_LIMIT), CHECK_SHAPE);
  return {
    allow: given.all("allow"),
    failOn: given.text("fail_on"),
    all: given.flag("all"),
    allowEmpty: given.flag("allow_empty"),
    ...given.waits(),
  };
}
