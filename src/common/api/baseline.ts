import type { Report } from "./findings";
import type { Verdict } from "./verdicts";

/** It holds if a baseline could be made. Its `count` is of the records that went into it. */
export interface BaselineVerdict extends Verdict {
  /** The text of the file. It is empty unless the verdict holds. */
  baseline: string;
  /** The check by the conventions, if one was asked for. */
  report?: Report;
}

/** One cause of differences between two baselines, in one service. */
export interface Change {
  kind: "removed" | "renamed" | "changed" | "added";
  breaking: boolean;
  service: string;
  /** Where it was found. If that is on several signals, it is the first. A service's own coming or going counts as `resource`. */
  signal: "resource" | "spans" | "metrics" | "logs" | "findings";
  /** The name or key that it is about, and for a rename the old one. */
  subject: string;
  message: string;
}
