// A client with no types of its own. They are generated from the description, as ./api.d.ts.
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const odd = createClient<paths>({ baseUrl: process.argv[2] });
const { id, traceId } = (await odd.POST("/control/v1/captures", { body: { traced: true } })).data!;
const spans = [{ name: "checkout", traceId, spanId: "1".repeat(16) }];
await odd.POST("/v1/traces", { body: { resourceSpans: [{ scopeSpans: [{ spans }] }] } });
const params = { path: { signal: "spans" }, query: { capture: id } } as const;
const { data } = await odd.POST("/query/v1/{signal}/expect", { params, body: { terms: ["name=checkout"] } });
// @ts-expect-error -- the types are not `any`
const { error } = await odd.POST("/query/v1/{signal}/expect", { params, body: { atLeast: "one" } });
console.log(typeof data === "object" && data.holds, error !== undefined);
