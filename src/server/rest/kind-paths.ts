import type { FastifyRequest } from "fastify";

/** Where the routes of a signal begin, and those of a kind of Application Insights item. */
export const KIND_PATHS = ["/query/v1/:signal", "/query/v1/appinsights/:kind"];

export type KindRequest = FastifyRequest<{ Params: { signal?: string; kind?: string } }>;

/** With neither parameter, the route is that of whole traces. */
export function kindIn({ signal = "traces", kind }: KindRequest["params"]): string {
  return kind === undefined ? signal : `appinsights/${kind}`;
}
