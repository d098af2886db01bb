import type { Logger } from "pino";
import { messageOf, Refusal } from "../../common/refusal";

/** Whatever was thrown, as the refusal to answer with. Anything unforeseen is a bug here, and is logged as one. */
export function toRefusal(error: unknown, log: Logger): Refusal {
  if (error instanceof Refusal) return error;
  const { statusCode = 500 } = error as { statusCode?: number };
  // Fastify's own objections.
  if (statusCode === 415) {
    return new Refusal(
      "unsupported",
      "The Content-Type is no media type. Use application/x-protobuf or application/json.",
    );
  }
  if (statusCode < 500) return new Refusal("invalid", messageOf(error));
  log.error({ err: error }, "A request failed unexpectedly");
  return new Refusal("internal", `Internal error: ${messageOf(error)}`);
}
