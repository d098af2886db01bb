import { randomBytes } from "node:crypto";
import { injectedParentIdOf } from "../../common/trace/injected-parent";

export interface InjectedContext {
  readonly traceId: Buffer;
  readonly spanId: Buffer;
}

export function newContext(): InjectedContext {
  const traceId = randomBytes(16);
  return { traceId, spanId: injectedParentOf(traceId) };
}

export function injectedParentOf(traceId: Buffer): Buffer {
  return Buffer.from(injectedParentIdOf(traceId.toString("hex")), "hex");
}
