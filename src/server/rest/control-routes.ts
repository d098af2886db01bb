import { readFile } from "node:fs/promises";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Stats, Tally } from "../../common/api/control";
import { ALL_ITEM_KINDS, perKind } from "../../common/api/kinds";
import { perSignal } from "../../common/api/signals";
import { pathOfBuilt } from "../../common/built-files";
import type { AccountName } from "../../store/ledger";
import type { Store } from "../../store/store";
import { addressOf } from "../http/address";
import { JSON_TYPE } from "../http/send";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";

const MAX_LISTED_NAMESPACES = 200;

export function controlRoutes(app: FastifyInstance, { store, receiver: { journal, faults, options } }: Services): void {
  const namespaceOf = (request: FastifyRequest): string => addressOf(request.raw).namespace;

  app.route({ method: ["GET", "HEAD"], url: "/healthz", handler: () => "Healthy" });
  app.get("/openapi.json", async (_, reply) => reply.type(JSON_TYPE).send(await readFile(pathOfBuilt("openapi.json"))));
  app.get("/control/v1/stats", (request) => ({
    ...statsOf(store, namespaceOf(request)),
    appInsightsAsOtlp: options.appInsightsAsOtlp || undefined,
  }));
  for (const [url, list] of [
    ["/control/v1/requests", journal],
    ["/control/v1/faults", faults],
  ] as const) {
    app.get(url, (request) => ({ items: list.list(namespaceOf(request)) }));
    app.delete(url, (request, reply) => {
      list.clear(namespaceOf(request));
      return reply.code(204).send();
    });
  }
  app.post("/control/v1/faults", async (request) =>
    faults.add(namespaceOf(request), await readJsonRequest(request.raw)),
  );
}

function statsOf(store: Store, namespace: string): Stats {
  let bytes = 0;
  const namespaces = new Set<string>();
  const counts = perKind((signal) => {
    let count = 0;
    for (const batch of store.within(namespace).snapshot(signal)) {
      count += batch.records.count;
      bytes += batch.sizeBytes;
      if (batch.namespace !== "") namespaces.add(batch.namespace);
    }
    return count;
  });
  const accounts = store.ledger.read(namespace);
  const tallyOf = (name: AccountName): Tally => {
    const { received, expired, refusedExports, lastRefusal } = accounts[name];
    return { received, expired, refusedExports, lastRefusal };
  };
  const { rss, heapUsed, external } = process.memoryUsage();
  // A refused request stands in the account of each kind of item.
  const items = ALL_ITEM_KINDS.map(tallyOf).reduce((sum, { received, expired }) => ({
    ...sum,
    received: sum.received + received,
    expired: sum.expired + expired,
  }));
  return {
    ...perSignal((signal) => counts[signal]),
    appInsights: items.received + items.refusedExports > 0 ? items : undefined,
    bytes,
    waitingQueries: store.countSubscribers(namespace),
    captures: store.captures.list(namespace).length,
    capturedBytes: store.captures.sizeBytes,
    sinceReset: { ...perSignal(tallyOf), unknown: tallyOf("unknown") },
    namespaces: [...namespaces].slice(-MAX_LISTED_NAMESPACES),
    cacheExpirationMs: store.options.cacheExpirationMs,
    cacheMaxBytes: store.options.cacheMaxBytes,
    probes: store.probes.living(namespace).length,
    time: new Date(store.clock.unixMs()).toISOString(),
    memory: { rss, heapUsed, external },
  };
}
