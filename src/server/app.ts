import { fastify, type FastifyInstance, type FastifyReply, type FastifyRequest } from "fastify";
import type { Gate } from "./http/access";
import { addressOf, resolveAddress } from "./http/address";
import { notFound } from "./http/not-found";
import { isExport, sendRefusal } from "./http/send-refusal";
import { toRefusal } from "./http/to-refusal";
import { IDLE_TIMEOUT_MS } from "./net/switchboard";
import { appInsightsRoutes } from "./rest/appinsights-routes";
import { controlRoutes } from "./rest/control-routes";
import { exportRoutes } from "./rest/export-routes";
import { PAGE_FILES, pageFor, pageRoutes } from "./rest/page-routes";
import { queryRoutes } from "./rest/query-routes";
import { captureRoutes } from "./rest/capture-routes";
import { surveyRoutes } from "./rest/survey-routes";
import { clientRoutes } from "./rest/client-routes";
import { traceRoutes } from "./rest/trace-routes";
import { verdictRoutes } from "./rest/verdict-routes";
import { rpcRoutes } from "./rpc/plugin";
import type { Services } from "./services";

export function isPublicRoute(route: string): boolean {
  return (
    route === "/healthz" ||
    route === "/openapi.json" ||
    route.startsWith("/grpc.health.v1.Health/") ||
    PAGE_FILES.has(route)
  );
}

/** Every route, behind the gate. It does not listen: the switchboard hands it connections. */
export function createApp(services: Services, gate: Gate): FastifyInstance {
  const refuse = (error: unknown, { raw: request }: FastifyRequest, reply: FastifyReply): void => {
    const refusal = toRefusal(error, services.log);
    if (isExport(request)) services.receiver.noteRefused(request, refusal);
    sendRefusal(request, reply.hijack().raw, refusal);
  };
  const app = fastify({
    rewriteUrl: resolveAddress,
    keepAliveTimeout: IDLE_TIMEOUT_MS,
    exposeHeadRoutes: false,
    frameworkErrors: refuse,
    // No route has a schema, and loading the default compilers would take a tenth of the start.
    schemaController: { compilersFactory: { buildValidator: noSchemas, buildSerializer: noSchemas } },
  });

  // Each route reads its own body, within its own limit.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));

  app.addHook("onRequest", ({ raw: request }, reply, next) => {
    if (!gate.admit(request, reply.raw)) return void reply.hijack();
    services.calls.throwIfShuttingDown();
    services.receiver.noteBegun(request, reply.raw);
    next(addressOf(request).refusal);
  });
  app.setErrorHandler(refuse);
  app.setNotFoundHandler((request, reply) => {
    const page = pageFor(request.raw);
    if (page === undefined) refuse(notFound(request.raw), request, reply);
    else void reply.redirect(page);
  });

  exportRoutes(app, services);
  appInsightsRoutes(app, services);
  queryRoutes(app, services);
  verdictRoutes(app, services);
  traceRoutes(app, services);
  captureRoutes(app, services);
  surveyRoutes(app, services);
  controlRoutes(app, services);
  clientRoutes(app, services);
  pageRoutes(app);
  rpcRoutes(app, services);
  return app;
}

function noSchemas(): never {
  throw new Error("Routes check their own input, and declare no schema");
}
