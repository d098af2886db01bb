import { randomBytes } from "node:crypto";

export interface InjectedContext {
  readonly traceId: Buffer;
  readonly spanId: Buffer;
}

export function newContext(): InjectedContext {
  const traceId = randomBytes(16);
  return { traceId, spanId: injectedParentOf(traceId) };
}

/** It follows from the trace id, so it is known for a capture's long after that has closed, and in a dump too. */
export function injectedParentOf(traceId: Buffer): Buffer {
  return Buffer.from(Array.from({ length: 8 }, (_, i) => traceId[i] ^ traceId[i + 8] ^ 0xdd));
}
