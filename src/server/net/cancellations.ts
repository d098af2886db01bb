import { constants, type ServerHttp2Session } from "node:http2";

/**
 * After 1,000 quick cancellations, Node's HTTP/2 ends the connection with an error, and every other call on it.
 * Tests cancel waiting queries all the time. These options lift the limit, from Node 22.10 on.
 */
export const NO_CANCELLATION_LIMIT = { streamResetBurst: 2 ** 31 - 1, streamResetRate: 2 ** 31 - 1 };

const [major, minor] = process.versions.node.split(".").map(Number);
const CAN_LIFT_LIMIT = major > 22 || (major === 22 && minor >= 10);
const SAFE_CANCELLATIONS = 800;
const ANY_STREAM = 2 ** 31 - 1;

/**
 * On an older Node, the limit still does not apply once a GOAWAY has been sent. So a graceful one goes out first:
 * the calls under way carry on, and the client makes its next ones on a new connection.
 */
export function outlastCancellations(session: ServerHttp2Session): void {
  if (CAN_LIFT_LIMIT) return;
  let cancelled = 0;
  const onAborted = (): void => {
    cancelled++;
    if (cancelled === SAFE_CANCELLATIONS && !session.destroyed) session.goaway(constants.NGHTTP2_NO_ERROR, ANY_STREAM);
  };
  session.on("stream", (stream) => stream.on("aborted", onAborted));
}
