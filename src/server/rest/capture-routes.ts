import type { FastifyInstance, FastifyRequest } from "fastify";
import { readMembers } from "../../codec/json/members";
import { invalid } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { Pacer } from "../../query/pacer";
import type { CaptureStore } from "../../store/captures/capture";
import { recheck, RECHECK_MEMBERS, verdictOnLateFindings } from "../../verdict/history/recheck";
import { beginCapture, CAPTURE_MEMBERS } from "../../verdict/open-capture";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";
import { sendVerdict } from "./verdict-routes";

type Request = FastifyRequest<{ Params: { id: string } }>;

export const OPEN_REQUESTS_MEMBERS = { open: "strings" } as const;

export function captureRoutes(app: FastifyInstance, services: Services): void {
  const { store, history, captureDefaults } = services;
  const named = ({ raw, params }: Request): CaptureStore => store.captures.get(params.id, addressOf(raw).namespace);
  const refuseTerms = ({ raw }: FastifyRequest, advice: string): void =>
    new QueryString(addressOf(raw).search, []).refuseTerms(advice);

  app.post("/control/v1/captures", async (request, reply) => {
    refuseTerms(request, "A capture's options are in the body.");
    const asked = readMembers(await readJsonRequest(request.raw), CAPTURE_MEMBERS);
    const members = {
      ...asked,
      defaultWaitMs: asked.defaultWaitMs ?? captureDefaults.defaultWaitMs,
      ignore: asked.ignore ?? (captureDefaults.ignore && Buffer.from(JSON.stringify(captureDefaults.ignore))),
    };
    const caller = { ...callerOf(services, request.raw, reply.raw), namespace: addressOf(request.raw).namespace };
    return (await beginCapture(services, members, caller)).info;
  });
  app.get("/control/v1/captures", async (request) => {
    const { search, namespace } = addressOf(request.raw);
    const given = new QueryString(search, ["last"], ["messages"]);
    given.refuseTerms("The record of captures takes no terms.");
    const items = [];
    const pacer = new Pacer();
    for (const record of history.list(namespace, { last: given.count("last"), messages: given.flag("messages") })) {
      items.push(record);
      if (pacer.isDue) await pacer.pause();
    }
    return { items };
  });
  app.post("/control/v1/captures/recheck", async (request, reply) => {
    refuseTerms(request, "Its options are in the body.");
    const asked = readMembers(await readJsonRequest(request.raw), RECHECK_MEMBERS);
    const openedSince = asked.openedSince === undefined ? undefined : readTime("openedSince", asked.openedSince);
    sendVerdict(reply, await recheck(services, { ...asked, openedSince }, callerOf(services, request.raw, reply.raw)));
  });
  app.get("/control/v1/captures/:id", (request: Request) => named(request).info);
  app.delete("/control/v1/captures/:id", (request: Request, reply) => {
    const wantsReport = new QueryString(addressOf(request.raw).search, [], ["report"]).flag("report");
    const capture = named(request);
    store.captures.close(capture);
    if (wantsReport)
      sendVerdict(
        reply,
        verdictOnLateFindings(history, ({ id }) => id === capture.id),
      );
    else void reply.code(204).send();
  });
  app.post("/control/v1/captures/:id/ready", (request: Request, reply) => {
    named(request).readyMs = store.clock.unixMs();
    return reply.code(204).send();
  });
  app.post("/control/v1/captures/:id/requests", async (request: Request, reply) => {
    const { open = [] } = readMembers(await readJsonRequest(request.raw), OPEN_REQUESTS_MEMBERS);
    const capture = named(request);
    capture.requests.update(open, store.clock.now());
    capture.events.emit("change");
    return reply.code(204).send();
  });
}

function readTime(name: string, text: string): string {
  if (/^\d{4}-\d\d-\d\dT/.test(text) && !Number.isNaN(Date.parse(text))) return new Date(text).toISOString();
  throw invalid(name, `must be a time in ISO 8601, not ${quote(text)}`);
}
