import type { IncomingMessage, ServerResponse } from "node:http";
import { unescape } from "node:querystring";
import { CAPTURE_HEADER, REQUEST_COUNT_HEADER } from "../../common/api/captures";
import { INHERITED_HEADER } from "../../common/api/inherited";
import { FAIL_ON_DOUBT_HEADER } from "../../common/api/verdicts";
import { Refusal } from "../../common/refusal";
import type { Caller } from "../../query/feed";
import type { Services } from "../services";
import { addressOf } from "./address";
import { readCount, readFlag } from "./text-values";

const CLOSED = new Refusal("no-such-thing", "The capture was closed while this was waiting.");

/** Whom a query or a verdict runs for, on any transport. */
export function callerOf(
  { store, calls, inherited, captureDefaults, outlivesTests }: Services,
  request: IncomingMessage,
  response: ServerResponse,
  controller: AbortController = calls.watch(response),
): Caller {
  const stated = request.headers[INHERITED_HEADER];
  const { namespace } = addressOf(request);
  const failOnDoubt = readFlag(FAIL_ON_DOUBT_HEADER, request.headers[FAIL_ON_DOUBT_HEADER]?.toString());
  const caller = {
    namespace,
    failOnDoubt: failOnDoubt ?? captureDefaults.failOnDoubt,
    abort: controller.signal,
    inherited: stated === undefined ? inherited : unescape(String(stated)),
    pageOrigin: outlivesTests ? originOf(request) : undefined,
  };
  const id = captureIdOf(request);
  if (id === undefined) return caller;
  const capture = store.captures.get(id, namespace);
  const onClosed = (): void => controller.abort(CLOSED);
  capture.events.once("closed", onClosed);
  controller.signal.addEventListener("abort", () => capture.events.off("closed", onClosed));
  return {
    ...caller,
    capture,
    namespace: capture.options.namespace,
    failOnDoubt: capture.options.failOnDoubt || failOnDoubt,
    requestCount: readCount(
      REQUEST_COUNT_HEADER,
      request.headers[REQUEST_COUNT_HEADER]?.toString(),
      Number.MAX_SAFE_INTEGER,
    ),
  };
}

/** The harness's origin by the name that the caller used, since it may be in a container or behind a forwarded port. */
export function originOf({ headers, socket }: IncomingMessage): string | undefined {
  const host = String(headers[":authority"] ?? headers.host ?? "");
  return /^[\w.:[\]-]+$/.test(host) ? `${"encrypted" in socket ? "https" : "http"}://${host}` : undefined;
}

function captureIdOf(request: IncomingMessage): string | undefined {
  const { search } = addressOf(request);
  const named =
    search === "" ? [] : [...new URLSearchParams(search)].filter(([name]) => name.toLowerCase() === "capture");
  const ids = new Set([...named.map(([, id]) => id), request.headers[CAPTURE_HEADER] ?? []].flat());
  if (ids.size > 1) throw new Refusal("invalid", "The request names two captures.");
  return [...ids].at(0);
}

/** A capture cannot be reset, and a test that tried would empty the cache under all the others. */
export function refuseCaptureInReset(request: IncomingMessage): void {
  if (captureIdOf(request) !== undefined)
    throw new Refusal("invalid", "A capture cannot be reset. Close it, and open another.");
}
