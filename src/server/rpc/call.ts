import { createContextKey, type HandlerContext } from "@connectrpc/connect";
import type { Address } from "../http/address";
import type { Exchange } from "../ingest/receiver";

/** What a Connect handler knows of its call beyond what Connect tells it. */
export interface Call extends Exchange {
  readonly address: Address;
  readonly isJson: boolean;
  /** For each placeholder that the handler has handed to Connect, the bytes to send in its place. */
  readonly replies: Buffer[][];
}

export const CALL = createContextKey<Call | undefined>(undefined);

export function callOf(values: HandlerContext["values"] | undefined): Call {
  const call = values?.get(CALL);
  if (call === undefined) throw new Error("The handler was not called through the Connect plugin");
  return call;
}
