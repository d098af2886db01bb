import type { IncomingMessage, ServerResponse } from "node:http";
import { unescape } from "node:querystring";
import { INHERITED_HEADER } from "../../common/api/inherited";
import type { Caller } from "../../query/feed";
import type { Services } from "../services";
import { addressOf } from "./address";

/** Whom a query or a verdict runs for, on any transport. */
export function callerOf(
  { calls, inherited }: Services,
  request: IncomingMessage,
  response: ServerResponse,
  abort: AbortSignal = calls.watch(response).signal,
): Caller {
  const stated = request.headers[INHERITED_HEADER];
  return {
    namespace: addressOf(request).namespace,
    abort,
    inherited: stated === undefined ? inherited : unescape(String(stated)),
  };
}
