import type { SignalName } from "./api/signals";

export type RefusalKind =
  | "invalid"
  | "not-found"
  /** The route exists, but not what it is asked about. */
  | "no-such-thing"
  | "wrong-method"
  | "unsupported"
  | "too-large"
  | "too-slow"
  | "throttled"
  | "unavailable"
  | "forbidden"
  | "unauthenticated"
  | "cancelled"
  | "internal";

/** The stable word that an error reply has beside its message. It is the kind, unless a program needs to know more. */
export type ErrorCode =
  | RefusalKind
  /** No signal has the name that was given. */
  | "unknown-signal"
  /** The capture was opened without the signal that was asked about. */
  | "not-in-capture"
  /** The records or values that were asked for may be incomplete. */
  | "in-doubt";

interface RefusalDetails {
  code?: ErrorCode;
  /** The path to the part of the request at fault. */
  field?: string;
  retryAfterMs?: number;
  /** The signal that an export holds, if it was sent as another. */
  misrouted?: SignalName;
  /** How many Application Insights items are refused with it. */
  itemCount?: number;
  /** The refusal was made by a fault rule, and nothing was wrong with the request. */
  isFromFaultRule?: boolean;
}

/** A request that will not be served. It knows no protocol: the server maps each kind to a status. */
export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    message: string,
    readonly details: RefusalDetails = {},
  ) {
    super(message);
  }

  get code(): ErrorCode {
    return this.details.code ?? this.kind;
  }
}

export function invalid(field: string, problem: string): Refusal {
  return new Refusal("invalid", `${field}: ${problem}`, { field });
}

export function messageOf(error: unknown): string {
  // Not `instanceof`: under Jest, Node's own errors come from another realm.
  return typeof error === "object" && error !== null && "message" in error ? String(error.message) : String(error);
}
