import type { FastifyInstance } from "fastify";
import { addressOf } from "../http/address";
import { send } from "../http/send";
import { INTAKES } from "../intakes/all";
import type { Services } from "../services";

/** The routes at which each intake takes its exports over HTTP. */
export function exportRoutes(app: FastifyInstance, { receiver }: Services): void {
  for (const intake of INTAKES) {
    for (const path of intake.paths) {
      app.post(path, async ({ raw: request }, reply) => {
        const address = addressOf(request);
        const payload = await intake.readPayload(request, address, receiver.sizeLimit);
        const received = await receiver.receive(intake, payload, { request, response: reply.raw });
        const { status, contentType, body } = intake.replyTo(received, address);
        // Answered after the other requests that are ready, and after the queries that this export has woken.
        // Replies that go out together also wake their sender once, not once each.
        setImmediate(send, reply.hijack().raw, status, contentType, body);
      });
    }
  }
}
