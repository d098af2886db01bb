import { hashOf } from "../../store/trace-ids";

/** Hashing all of a body of many megabytes would hold every other request up. */
const HASHED_BYTES_PER_END = 512 * 1024;

/** Tells an export that is sent again from others. Exporters retry with the very same bytes. */
export function fingerprintOf(body: Buffer): string {
  const headEnd = Math.min(body.length, HASHED_BYTES_PER_END);
  const tailStart = Math.max(headEnd, body.length - HASHED_BYTES_PER_END);
  return `${body.length} ${hashOf(body, 0, headEnd)} ${hashOf(body, tailStart)}`;
}
