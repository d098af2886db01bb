import type { FastifyInstance } from "fastify";
import { ALL_ITEM_KINDS, KIND_NAMES } from "../../common/api/kinds";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { KINDS } from "../../intake/kinds";
import { countRecords } from "../../intake/otlp/read-export";
import { collect } from "../../query/collect";
import { Pacer } from "../../query/pacer";
import { Search } from "../../query/search";
import { addressOf, TRACK_PATHS } from "../http/address";
import { readJsonBody } from "../http/body";
import { callerOf, refuseCaptureInReset } from "../http/caller";
import { JSON_TYPE, write } from "../http/send";
import type * as TrackModule from "../ingest/receive-track";
import type { Services } from "../services";
import { printItem } from "./items";
import { QueryString } from "./query-string";

const TRACK_TYPES = [JSON_TYPE, "application/x-json-stream", "application/x-ndjson", "text/plain", ""];

/** Where Application Insights' SDKs send, and OddDotNet's own routes for reading what they sent. */
export function appInsightsRoutes(app: FastifyInstance, services: Services): void {
  const { store, receiver } = services;
  for (const path of TRACK_PATHS) {
    app.post(path, async ({ raw: request }, reply) => {
      const { mediaType } = addressOf(request);
      if (!TRACK_TYPES.includes(mediaType))
        throw new Refusal("unsupported", `The Content-Type ${quote(mediaType)} is not supported. Use ${JSON_TYPE}.`);
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- it costs nothing until it is asked for
      const { receiveTrack } = require("../ingest/receive-track") as typeof TrackModule;
      const body = await readJsonBody(request, receiver.sizeLimit);
      const outcome = await receiveTrack(services, body, { request, response: reply.raw });
      return reply.code(outcome.status).send(outcome.reply);
    });
  }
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
      const query = { signal: KINDS[name], conditions: [], take: Infinity, durationMs: 0 };
      const [caller, pacer] = [callerOf(services, request, reply.raw), new Pacer()];
      const chunks = await collect(new Search(store, query, caller));
      const response = reply.hijack().raw.writeHead(200, { "content-type": JSON_TYPE });
      for (const [i, hits] of chunks.entries()) {
        await write(
          response,
          (i === 0 ? "[" : ",") + hits.map((hit) => printItem(query.signal, hit, "plain")).join(),
          caller.abort,
        );
        if (pacer.isDue) await pacer.pause();
      }
      response.end(chunks.length === 0 ? "[]" : "]");
    });
  }
}
