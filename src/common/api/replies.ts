import type { Basis, Doubt } from "./doubts";
import type { PlainNumber, SeriesValue } from "./plain";

/** Why a request was refused. */
export interface ErrorReply {
  /** Written for a person. Its wording may change in any release. */
  error: string;
  /** A stable word for programs to branch on, such as `invalid`. */
  code: string;
}

export interface ConditionOutcome {
  condition: string;
  holds: boolean;
  /** What the record has instead. Empty where the condition holds. */
  actual: string;
}

export interface Cause {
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
  message: string;
}

/** Why a query found less than it asked for. */
export interface Explanation {
  /** Everything below, written for a person. */
  message: string;
  seen: number;
  matched: number;
  /** How many of the records seen were compared in the search for `nearest`. */
  compared: number;
  nearest: { summary: string; conditions: ConditionOutcome[] }[];
  causes: Cause[];
}

export interface QueryReply<Item> {
  items: Item[];
  count: number;
  /** The take was reached. */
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
  /** Of the values, and of the counts of histograms and summaries. */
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
