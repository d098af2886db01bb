import { ALL_ITEM_KINDS } from "../../common/api/kinds";
import type { TrackReply } from "../../common/api/replies";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { readJsonBody } from "../http/body";
import { JSON_TYPE } from "../http/send";
import { STATUSES } from "../http/status";
import type * as AcceptItems from "./accept-items";
import type { Intake } from "./intake";

const MEDIA_TYPES = [JSON_TYPE, "application/x-json-stream", "application/x-ndjson", "text/plain", ""];

/** Receives what Application Insights' SDKs send. */
export const APP_INSIGHTS_INTAKE: Intake = {
  name: "appinsights",
  exportName: "appinsights",
  paths: ["/v2/track", "/v2.1/track"],
  queryPath: "/query/v1/appinsights/{kind}",
  kinds: ALL_ITEM_KINDS,
  copiesAs: ({ appInsightsAsOtlp }) => (appInsightsAsOtlp ? ["spans", "logs", "metrics"] : []),

  async readPayload(request, { mediaType }, limit) {
    if (!MEDIA_TYPES.includes(mediaType))
      throw new Refusal("unsupported", `The Content-Type ${quote(mediaType)} is not supported. Use ${JSON_TYPE}.`);
    return { format: "json", body: await readJsonBody(request, limit) };
  },

  accept({ body }, reception) {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, to keep the start quick
    const { acceptItems } = require("./accept-items") as typeof AcceptItems;
    return acceptItems(body, reception);
  },

  replyTo: ({ status, answer }) => ({ status, contentType: `${JSON_TYPE}; charset=utf-8`, body: answer }),

  replyToRefusal({ kind, message, code, details: { itemCount = 0 } }) {
    const statusCode = STATUSES[kind].http;
    // Classic SDKs retry only the items that are listed, so every item is.
    const errors = Array.from({ length: itemCount }, (_, index) => ({ index, statusCode, message }));
    const reply: TrackReply = { itemsReceived: itemCount, itemsAccepted: 0, errors, error: message, code };
    return { status: statusCode, contentType: JSON_TYPE, body: JSON.stringify(reply) };
  },
};
