// Routes that spare a client in another language its own copy of a rule.
import type { FastifyInstance } from "fastify";
import { readMembers } from "../../codec/json/members";
import { namespacePath } from "../../common/api/namespace";
import { appInsightsEnv, exporterEnv } from "../../common/exporter-env";
import { invalid } from "../../common/refusal";
import { splitTerms } from "../../common/terms/line";
import { kindNamed } from "../../intake/kinds";
import { filtersOf } from "../../intake/terms";
import { addressOf } from "../http/address";
import { originOf } from "../http/caller";
import type { Services } from "../services";
import { readJsonRequest } from "./json-request";
import { QueryString } from "./query-string";

export const ENV_SETTINGS = ["inherited", "no_proxy"];
export const TERMS_MEMBERS = { line: "string", terms: "strings", signal: "string" } as const;

export function clientRoutes(app: FastifyInstance, { options }: Services): void {
  app.get("/control/v1/env", ({ raw: request }) => {
    const { search, namespace } = addressOf(request);
    const given = new QueryString(search, ENV_SETTINGS);
    given.refuseTerms("It takes inherited and no_proxy.");
    const origin = originOf(request);
    if (origin === undefined || !URL.canParse(origin))
      throw invalid("The Host header", "must name the harness, since the variables point at it");
    const url = origin + namespacePath(namespace);
    // Only whether these are set matters, so their values, which may be secrets, are not sent.
    const inherited = Object.fromEntries(given.all("inherited").map((name) => [name, "set"]));
    const target = { url, namespace, token: options.token };
    return {
      ...exporterEnv(target, { ...inherited, NO_PROXY: given.all("no_proxy").join(","), no_proxy: undefined }),
      ...(options.appInsightsAsOtlp && appInsightsEnv(url)),
    };
  });

  app.post("/control/v1/terms", async ({ raw: request }) => {
    new QueryString(addressOf(request).search, []).refuseTerms("The terms are in the body.");
    const { line = "", terms: others = [], signal } = readMembers(await readJsonRequest(request), TERMS_MEMBERS);
    const terms = [...splitTerms(line), ...others];
    return { terms, filters: signal === undefined ? undefined : filtersOf(kindNamed(signal, "no-such-thing"), terms) };
  });
}
