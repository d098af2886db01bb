import { Code, ConnectError, createContextKey, type HandlerContext } from "@connectrpc/connect";
import type { Caller } from "../../query/feed";
import type { Address } from "../http/address";
import { callerOf } from "../http/caller";
import { toConnectError } from "../http/status";
import { toRefusal } from "../http/to-refusal";
import type { Exchange } from "../ingest/receiver";
import type { Services } from "../services";

/** What a Connect handler knows of its call beyond what Connect tells it. */
export interface RpcCall extends Exchange {
  readonly address: Address;
  readonly isJson: boolean;
  /** For each placeholder that the handler has handed to Connect, the bytes to send in its place. */
  readonly replies: Buffer[][];
}

export const CALL = createContextKey<RpcCall | undefined>(undefined);

export function callOf(values: HandlerContext["values"] | undefined): RpcCall {
  const call = values?.get(CALL);
  if (call === undefined) throw new Error("The handler was not called through the Connect plugin");
  return call;
}

let answered: ConnectError | undefined;

/** The one error on which Connect's plugin leaves a response alone. Making the first loads `Headers`, which takes 20 ms. */
export function alreadyAnswered(): ConnectError {
  return (answered ??= new ConnectError("already answered", Code.Aborted));
}

/** Aborts once the caller has left, its deadline has passed, or the server is shutting down. */
export function watchCall({ calls }: Services, context: HandlerContext): AbortController {
  const controller = calls.watch(callOf(context.values).response);
  const onDeadline = (): void => controller.abort(ConnectError.from(context.signal.reason));
  if (context.signal.aborted) onDeadline();
  else if (context.timeoutMs() !== undefined) context.signal.addEventListener("abort", onDeadline);
  return controller;
}

export function rpcCallerOf(services: Services, context: HandlerContext): Caller {
  const { request, response } = callOf(context.values);
  return callerOf(services, request, response, watchCall(services, context));
}

export function toRpcError(error: unknown, { log }: Services): ConnectError {
  return error instanceof ConnectError ? error : toConnectError(toRefusal(error, log));
}
