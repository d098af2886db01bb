import type { FastifyInstance } from "fastify";
import { ALL_ITEM_KINDS, KIND_NAMES } from "../../common/api/kinds";
import { KINDS } from "../../intake/kinds";
import { countRecords } from "../../intake/otlp/read-export";
import { collect } from "../../query/collect";
import { Pacer } from "../../query/pacer";
import { Search } from "../../query/search";
import { addressOf } from "../http/address";
import { callerOf, refuseCaptureInReset } from "../http/caller";
import { JSON_TYPE, write } from "../http/send";
import type { Services } from "../services";
import { printItem } from "./items";
import { QueryString } from "./query-string";

/** OddDotNet's own routes for reading and resetting Application Insights items. */
export function appInsightsRoutes(app: FastifyInstance, services: Services): void {
  const { store } = services;
  app.get("/appinsights", ({ raw: request }) => {
    const source = store.within(addressOf(request).namespace);
    return Object.fromEntries(
      ALL_ITEM_KINDS.map((name) => [KIND_NAMES[name].exportName, countRecords(source.snapshot(name))]),
    );
  });
  app.delete("/appinsights/reset", ({ raw: request }, reply) => {
    refuseCaptureInReset(request);
    for (const name of ALL_ITEM_KINDS) store.reset(name, addressOf(request).namespace);
    return reply.send();
  });
  for (const name of ALL_ITEM_KINDS) {
    app.get(`/${name}`, async ({ raw: request }, reply) => {
      new QueryString(addressOf(request).search, []).refuseTerms(`This lists all. To filter, use /query/v1/${name}.`);
      const query = { kind: KINDS[name], conditions: [], take: Infinity, durationMs: 0 };
      const caller = callerOf(services, request, reply.raw);
      const pacer = new Pacer();
      const chunks = await collect(new Search(store, query, caller));
      const response = reply.hijack().raw.writeHead(200, { "content-type": JSON_TYPE });
      for (const [i, hits] of chunks.entries()) {
        await write(
          response,
          (i === 0 ? "[" : ",") + hits.map((hit) => printItem(query.kind, hit, "plain")).join(),
          caller.abort,
        );
        if (pacer.isDue) await pacer.pause();
      }
      response.end(chunks.length === 0 ? "[]" : "]");
    });
  }
}
