import type { IncomingMessage } from "node:http";
import { MAX_TIMER_MS } from "../../common/api/options";
import { Refusal } from "../../common/refusal";
import { quote } from "../../common/text/quote";
import { addressOf } from "../http/address";
import { notFound } from "../http/not-found";

const MS_PER_UNIT: Record<string, number> = { H: 3_600_000, M: 60_000, S: 1000, m: 1 };

/**
 * Deals with what Connect would get wrong before a handler is called. It answers some requests with a bare status,
 * which would be neither journalled nor explained, and takes a deadline that no timer can hold to have passed.
 */
export function prepareCall(request: IncomingMessage): Refusal | undefined {
  const { headers } = request;
  const [, count, unit] = /^(\d+)([HMSm])$/.exec(String(headers["grpc-timeout"])) ?? [];
  if (Number(count) * MS_PER_UNIT[unit] > MAX_TIMER_MS) delete headers["grpc-timeout"];
  if (Number(headers["connect-timeout-ms"]) > MAX_TIMER_MS) delete headers["connect-timeout-ms"];
  const { intake, transport, mediaType } = addressOf(request);
  if (intake !== undefined && request.method !== "POST") return notFound(request);
  const contentType = headers["content-type"] ?? "";
  if (transport === "connect" || /^application\/grpc(-web)?(\+(json(; ?charset=utf-?8)?|proto))?$/i.test(contentType))
    return undefined;
  const known = transport === "grpc" ? "application/grpc" : "application/grpc-web";
  const hint = mediaType.includes("-text") ? " Set the client's format to binary (mode=grpcweb)." : "";
  return new Refusal(
    "unsupported",
    `The Content-Type ${quote(contentType)} is not supported. Use ${known}, or ${known}+proto.${hint}`,
  );
}
