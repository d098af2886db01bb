// What the build puts in the place of `node:buffer` and the global `Buffer`, for the code shared with the server.
export { Buffer } from "buffer/";

const strict = new TextDecoder("utf-8", { fatal: true });

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    strict.decode(bytes);
    return true;
  } catch {
    return false;
  }
}
