import type { FastifyInstance, FastifyRequest } from "fastify";
import { readMembers } from "../../codec/json/members";
import { CAPTURE_IDLE_MS } from "../../common/api/captures";
import { DEFAULT_WAIT_MS } from "../../common/api/verdicts";
import type { Capture } from "../../store/captures/capture";
import { openCapture } from "../../verdict/settling/collections";
import { addressOf } from "../http/address";
import { callerOf } from "../http/caller";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";

type Request = FastifyRequest<{ Params: { id: string } }>;

export const CAPTURE_SHAPE = { traced: "boolean", metrics: "boolean", waitMs: "count", idleMs: "count" } as const;

export function captureRoutes(app: FastifyInstance, services: Services): void {
  const { store } = services;
  const named = ({ raw, params }: Request): Capture => store.captures.get(params.id, addressOf(raw).namespace);
  app.post("/control/v1/captures", async ({ raw: request }, reply) => {
    const { namespace, search } = addressOf(request);
    new QueryString(search, []).refuseTerms("A capture's options are in the body.");
    const asked = readMembers(await readJsonRequest(request), CAPTURE_SHAPE);
    const { traced = true, metrics = false, waitMs = DEFAULT_WAIT_MS, idleMs = CAPTURE_IDLE_MS } = asked;
    const caller = { ...callerOf(services, request, reply.raw), namespace };
    return (await openCapture(store, { namespace, traced, metrics, idleMs }, caller, waitMs)).info;
  });
  app.get("/control/v1/captures/:id", (request: Request) => named(request).info);
  app.delete("/control/v1/captures/:id", (request: Request, reply) => {
    store.captures.close(named(request));
    return reply.code(204).send();
  });
}
