import type { IncomingMessage } from "node:http";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { OTLP_INTAKES } from "../intakes/all";
import { addressOf } from "./address";
import { isExport } from "./send-refusal";

const OTLP_PATHS = Object.values(OTLP_INTAKES).flatMap(({ paths }) => paths);
const ENDPOINT_RULE =
  `Exports go to ${OTLP_PATHS.slice(0, -1).join(", ")} or ${OTLP_PATHS.at(-1)}. ` +
  "OTEL_EXPORTER_OTLP_ENDPOINT has /v1/<signal> appended, so give it the base URL. " +
  "The per-signal variables, such as OTEL_EXPORTER_OTLP_TRACES_ENDPOINT, are used as they are, so give them the whole path.";

const OTHER_ROUTES =
  "The routes are /query/v1/{signal}, /query/v1/{signal}/{stream,expect}, /query/v1/traces/{id} and /control/v1/{stats,requests,faults,captures}.";

/** Why no route serves a request, with the rule behind the likely mistake. */
export function notFound(request: IncomingMessage): Refusal {
  const { path, route, intake, transport } = addressOf(request);
  const shown = quote(path, 120);
  if (intake !== undefined && request.method !== "POST") {
    return new Refusal("wrong-method", `${shown} receives exports by POST. To read them, use ${intake.queryPath}.`);
  }
  if (!transport.startsWith("http")) return new Refusal("not-found", `There is no method ${quote(route, 120)}.`);
  if (isExport(request)) return new Refusal("not-found", `Nothing receives exports at ${shown}. ${ENDPOINT_RULE}`);
  return new Refusal("not-found", `There is no ${request.method} ${shown}. ${OTHER_ROUTES}`);
}
