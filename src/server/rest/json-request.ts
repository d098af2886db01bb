import type { IncomingMessage } from "node:http";
import { MAX_QUERY_BYTES } from "../../query/request";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { addressOf } from "../http/address";
import { readJsonBody, type SizeLimit } from "../http/body";

const QUERY_LIMIT: SizeLimit = { maxBytes: MAX_QUERY_BYTES, advice: "That is the limit for all but exports." };

/** The body of a POST to a query or control route. What `curl -d` calls a form counts, if it looks like JSON. */
export async function readJsonRequest(request: IncomingMessage, limit: SizeLimit = QUERY_LIMIT): Promise<Buffer> {
  const { mediaType } = addressOf(request);
  const body = await readJsonBody(request, limit);
  const isUnstated = mediaType === "" || mediaType === "application/x-www-form-urlencoded";
  if (/^application\/(.+\+)?json$/.test(mediaType) || (isUnstated && /^\s*(\{|$)/.test(body.toString()))) return body;
  const problem = isUnstated ? "The body is not JSON" : `The Content-Type ${quote(mediaType)} is not supported`;
  throw new Refusal("unsupported", `${problem}. Send a JSON object as application/json.`);
}
