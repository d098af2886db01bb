import type { Basis, Doubt } from "./doubts";
import type { PlainNumber, SeriesValue } from "./plain";

/** Why a request was refused. */
export interface ErrorReply {
  /** Written for a person. Its wording may change in any release. */
  error: string;
  /** A stable word for programs to branch on, such as `invalid`. */
  code: string;
}

/** How one condition of a filter fared against one record. */
export interface ConditionOutcome {
  /** The condition, as a term. */
  condition: string;
  /** Whether the record meets the condition. */
  holds: boolean;
  /** What the record has instead. Empty where the condition holds. */
  actual: string;
}

/** One likely reason why a query found less than it asked for. */
export interface Cause {
  /** A stable word for programs to branch on. Later releases may add kinds. */
  kind:
    | "nothing-arrived"
    | "refused"
    | "other-type"
    | "near-miss"
    | "deltas"
    | "expired"
    | "other-namespace"
    | "outside-capture"
    | "dropped"
    | "slow-exporter"
    | "pending";
  /** The reason, written for a person. */
  message: string;
}

/** Why a query found less than it asked for. */
export interface Explanation {
  /** Everything below, written for a person. */
  message: string;
  /** How many records of the signal there were to look at. */
  seen: number;
  /** How many of those records matched. */
  matched: number;
  /** How many of the records seen were compared in the search for `nearest`. */
  compared: number;
  /** The records that came closest to matching, each with a summary and the outcome of every condition. */
  nearest: { summary: string; conditions: ConditionOutcome[] }[];
  /** The likely reasons for the miss. */
  causes: Cause[];
}

export interface QueryReply<Item> {
  items: Item[];
  count: number;
  /** It is true if the query ended because it had as many items as its `take` asked for. */
  truncated: boolean;
  explanation?: Explanation;
  /** Only with `after`: an id for each item, and the value for the next request's `after`. */
  ids?: string[];
  cursor?: string;
  /** Only with `raw=true`: for each item, a protobuf export request that holds it alone, in base64. */
  raw?: string[];
  /** Only with `complete=true` in a capture: why the list may still lack something. */
  warnings?: string[];
  doubts?: Doubt[];
}

export interface SeriesReply {
  items: SeriesValue[];
  count: number;
  /** The sum of the series' values. A histogram or a summary adds its count. */
  total: PlainNumber;
  warnings: string[];
  doubts: Doubt[];
  /** Only in a capture. */
  basis?: Basis;
  /** Set if no series fits. */
  explanation?: Explanation;
}

export interface ItemError {
  index: number;
  statusCode: number;
  message: string;
}

/** The answer to an Application Insights SDK. */
export interface TrackReply {
  itemsReceived: number;
  itemsAccepted: number;
  /** One for each item that was not accepted. */
  errors: ItemError[];
  /** Set if the request was refused whole. */
  error?: string;
  code?: string;
}

/** For the OpenAPI description, whose generator needs a type without parameters. */
export type AnyQueryReply = QueryReply<unknown>;
